// How an agent ends, and what it says when that is not with a verdict that all agents hold.

#include <algorithm>
#include <iterator>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/graph/digraph.h"
#include "agent/protocol/agent_state.h"
#include "agent/protocol/verdict.h"

namespace asysonata {
namespace {

// An agent that has finished its job was more likely restarted by a supervisor than to run the job
// again, so it does not wait long for company.
constexpr Seconds kPatienceAfterFinishing = 15;
// A service that is still at work this long after an agent's failure goes on without that agent.
constexpr Seconds kTimeToHeedFailure = 2;

}  // namespace

void Agent::State::NoticeMeeting(Seconds now) {
  if (timed_from_ || !rosters_.complete() || !HasEnoughSites()) return;
  // A roster from a checkpoint, or from agents that nothing reaches, is no meeting.
  const auto agrees = [&](const Inbox::Slot& slot) {
    return !view_.SlotOf(slot.progress.peer) ||
           (slot.newest && slot.roster_digest == rosters_.digest());
  };
  if (std::ranges::all_of(inbox_.slots(), agrees)) timed_from_ = now;
}

Seconds Agent::State::EndAt() const {
  const SolverOptions& solver = options_.solver;
  Seconds end_at =
      timed_from_ ? *timed_from_ + solver.timeout : started_at_ + solver.wait.value_or(0);
  if (!solver.wait && finished_before_ && !inbox_.HeardAnyone() && graph_.size() > 1) {
    end_at = std::min(end_at, started_at_ + kPatienceAfterFinishing);
  }
  const auto works_on = [](const Inbox::Slot& slot) {
    return slot.newest && slot.newest->averaging;
  };
  if (IsService(options_.task) && solver.absent_after != kNever && termination_.verdict() &&
      std::ranges::any_of(inbox_.slots(), works_on)) {
    end_at = std::min(end_at, termination_.held_since() + kTimeToHeedFailure);
  }
  return std::min(end_at, termination_.LeaveAt(inbox_.HeardAnyone()));
}

void Agent::State::End(Outcome outcome) {
  if (final_verdict_) return;
  if (termination_.stands()) {
    final_verdict_ = termination_.verdict();
    const std::vector<int> unconfirmed = termination_.NotKnownToHold();
    if (unconfirmed.empty() || final_verdict_->outcome != Outcome::kConverged) return;
    Verdict verdict = *final_verdict_;
    verdict.warnings.push_back(
        inbox_.HeardAnyone()
            ? absl::StrCat("left without word that ", AgentList(graph_, unconfirmed),
                           " received the result")
            : "the other agents have finished and gone; this is the result that all of them "
              "certified, from the checkpoint");
    Tell(Notice::Level::kWarning, verdict.warnings.back());
    final_verdict_ = std::make_shared<Verdict>(std::move(verdict));
    return;
  }
  // The best model so far is still of use, and the status says that it is no more than that.
  const std::shared_ptr<const OuterState> outer = Compose().outer;
  std::string message = ExplainUnfinished(outcome);
  final_verdict_ = std::make_shared<Verdict>(
      outer ? VerdictAtBestPoint(outcome, std::move(message), *runner_.problem(), *outer)
            : Verdict{.outcome = outcome, .message = std::move(message)});
}

// Agents that wait for a silent one give up one by one, and are then silent themselves.
std::string Agent::State::ExplainSilence(const std::vector<int>& silent) const {
  std::vector<int> first;
  std::vector<int> later;
  for (const int agent : silent) {
    const bool is_first =
        first_culprits_.empty() || std::ranges::binary_search(first_culprits_, agent);
    (is_first ? first : later).push_back(agent);
  }
  std::string text = first.empty() ? "" : "; " + AgentList(graph_, first) + " fell silent";
  if (later.empty()) return text;
  return absl::StrCat(text, "; only later did ", AgentList(graph_, later),
                      " fall silent, perhaps on giving up");
}

std::string Agent::State::ExplainUnfinished(Outcome outcome) const {
  std::string text =
      outcome == Outcome::kTimeout
          ? absl::StrFormat("timed out after %g s", EndAt() - timed_from_.value_or(started_at_))
          : "stopped on request";
  const Outage outage = Diagnose();
  const std::vector<int>& silent = outage.silent;
  std::string edges = DescribeBrokenEdges(graph_, outage);
  if (!edges.empty()) edges.insert(0, "; ");
  if (termination_.verdict()) {
    absl::StrAppend(&text,
                    " with an answer that too few sites are known to hold, so the others may "
                    "have finished without this agent; no word from ",
                    AgentList(graph_, termination_.NotKnownToHold()));
  } else if (!HasEnoughSites()) {
    absl::StrAppend(&text, " with too few sites for min_sites, which is ", options_.fewest_sites,
                    "; cut off from ", AgentList(graph_, view_.LeftOut()));
  } else if (rosters_.complete()) {
    absl::StrAppend(&text, " at step ", steps_);
    if (const auto residual = working() ? runner_.solver()->residual() : std::nullopt) {
      absl::StrAppendFormat(&text, ", with an estimated relative error of %.1e (tolerance %g)",
                            *residual, options_.solver.tolerance);
    }
    absl::StrAppend(&text, outage.deaf.empty() ? ExplainSilence(silent) + edges
                                               : edges + ExplainSilence(silent));
  } else {
    // Some of the unheard may be running, with no path to this agent but through the silent ones.
    std::vector<int> absent;
    std::vector<int> beyond;
    for (const int agent : rosters_.unheard()) {
      const bool known_silent = std::binary_search(silent.begin(), silent.end(), agent);
      (known_silent ? absent : beyond).push_back(agent);
    }
    if (absent.empty()) absent.swap(beyond);
    absl::StrAppend(&text, " during set-up: never heard from ", AgentList(graph_, absent));
    if (!beyond.empty()) {
      absl::StrAppend(&text, ", and so had no word of ", AgentList(graph_, beyond));
    }
    text += edges;
  }
  if (outcome == Outcome::kTimeout && !inbox_.HeardAnyone() && graph_.size() > 1) {
    text += finished_before_ ? "; this agent finished the job earlier, and the others have gone; "
                               "that result is in result.previous.json"
                             : "; the others have not started, cannot reach this agent, or have "
                               "already finished and gone";
  }
  return text;
}

}  // namespace asysonata
