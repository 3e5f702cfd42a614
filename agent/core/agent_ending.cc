// How an agent ends, and what it says when that is not with a verdict that all agents hold.

#include <algorithm>
#include <iterator>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/core/agent_state.h"
#include "agent/core/name_list.h"
#include "agent/core/verdicts.h"

namespace asysonata {
namespace {

// An agent that has finished its job was more likely restarted by a supervisor than to run the job
// again, so it does not wait long for company.
constexpr Seconds kPatienceAfterFinishing = 15;

}  // namespace

Seconds Agent::State::EndAt() const {
  const Seconds patience =
      finished_before_ && !HeardAnyone() && graph_.size() > 1 ? kPatienceAfterFinishing : kNever;
  return std::min(started_at_ + std::min(options_.solver.timeout, patience),
                  farewell_.LeaveAt(HeardAnyone()));
}

void Agent::State::End(Outcome outcome) {
  if (final_verdict_) return;
  final_verdict_ = farewell_.verdict();
  if (final_verdict_) {
    const std::vector<int> unconfirmed = farewell_.NotKnownToHold();
    if (unconfirmed.empty() || final_verdict_->outcome != Outcome::kConverged) return;
    Verdict verdict = *final_verdict_;
    verdict.warnings.push_back(
        HeardAnyone()
            ? absl::StrCat("left without word that ", AgentList(graph_, unconfirmed),
                           " received the result")
            : "the other agents have finished and gone; this is the result that all of them "
              "certified, from the checkpoint");
    Tell(Notice::Level::kWarning, verdict.warnings.back());
    final_verdict_ = std::make_shared<Verdict>(std::move(verdict));
    return;
  }
  // The best model so far is still of use, and the status says that it is no more than that.
  const std::shared_ptr<const Finding> finding = Compose().finding;
  std::string message = ExplainUnfinished(outcome);
  final_verdict_ = std::make_shared<Verdict>(
      finding ? VerdictAtAnchor(outcome, std::move(message), *assignment_.problem(), *finding)
              : Verdict{.outcome = outcome, .message = std::move(message)});
}

std::string Agent::State::ExplainUnfinished(Outcome outcome) const {
  std::string text = outcome == Outcome::kTimeout
                         ? absl::StrFormat("timed out after %g s", EndAt() - started_at_)
                         : "stopped on request";
  const std::vector<int>& silent = silences_.missing();
  if (rosters_.complete()) {
    absl::StrAppend(&text, " at step ", steps_);
    if (const auto residual = working() ? assignment_.solver()->residual() : std::nullopt) {
      absl::StrAppendFormat(&text, ", with an estimated relative error of %.1e (tolerance %g)",
                            *residual, options_.solver.tolerance);
    }
    if (!silent.empty()) absl::StrAppend(&text, "; ", AgentList(graph_, silent), " fell silent");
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
  }
  if (outcome == Outcome::kTimeout && !HeardAnyone() && graph_.size() > 1) {
    text += finished_before_ ? "; this agent finished the job earlier, and the others have gone; "
                               "that result is in result.previous.json"
                             : "; the others have not started, cannot reach this agent, or have "
                               "already finished and gone";
  }
  return text;
}

}  // namespace asysonata
