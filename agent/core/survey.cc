#include "agent/core/survey.h"

#include <algorithm>
#include <utility>

#include "agent/core/exact_sums.h"
#include "agent/core/hash.h"
#include "agent/core/linear.h"
#include "agent/core/status_macros.h"
#include "agent/core/survey_sizes.h"

namespace asysonata {
namespace {

template <typename Part>
std::pair<uint64_t, uint64_t> SurveyRank(const std::shared_ptr<const Part>& part) {
  return part ? std::pair(part->number, part->tag) : std::pair<uint64_t, uint64_t>(0, 0);
}

// The first out-neighbour that is one hop nearer; -1 for the chair itself.
int NextHop(const Digraph& graph, const std::vector<int>& hops, int agent) {
  for (const Link& link : graph.out(agent)) {
    if (hops[link.peer] == hops[agent] - 1) return link.peer;
  }
  return -1;
}

}  // namespace

Survey::Survey(const Digraph& graph, int self, LocalProblem* problem,
               std::shared_ptr<const Finding> finding)
    : graph_(graph),
      self_(self),
      problem_(*problem),
      finding_(std::move(finding)),
      heard_tallies_(graph.in(self).size()) {}

absl::Status Survey::CheckSizes(const Message& message) const {
  return CheckSurveySizes(message, problem_.traits());
}

bool Survey::Hear(int slot, const Message& message) {
  heard_tallies_[slot] = message.tally;
  const bool newer_finding = SurveyRank(message.finding) > SurveyRank(finding_);
  if (newer_finding) AdoptFinding(message.finding);
  const bool newer_call = SurveyRank(message.call) > SurveyRank(call_) &&  //
                          message.call->number == next_number();
  if (newer_call) AdoptCall(message.call);
  return newer_finding || newer_call;
}

void Survey::AdoptFinding(std::shared_ptr<const Finding> finding) {
  if (call_ && call_->point == finding->anchor) {
    own_at_anchor_ = own_at_call_;
  } else if (!finding_ || finding_->anchor != finding->anchor) {
    own_at_anchor_ = nullptr;
  }
  finding_ = std::move(finding);
  if (call_ && call_->number == next_number()) return;
  call_ = nullptr;
  own_at_call_ = nullptr;
  tally_ = nullptr;
}

void Survey::AdoptCall(std::shared_ptr<const SurveyCall> call) {
  call_ = std::move(call);
  own_at_call_ = nullptr;
  tally_ = nullptr;
  const std::vector<int> hops = graph_.HopsTo(ChairOf(call_->number));
  parent_ = NextHop(graph_, hops, self_);
  child_slots_.clear();
  for (int slot = 0; slot < std::ssize(graph_.in(self_)); ++slot) {
    if (NextHop(graph_, hops, graph_.in(self_)[slot].peer) == self_) child_slots_.push_back(slot);
  }
}

bool Survey::IsOwnTurn() const { return !call_ && ChairOf(next_number()) == self_; }

void Survey::Call(Vector point, bool leap) {
  const uint64_t tag = point.empty() ? kStartPointsTag : Hasher().AddNumbers(point).Finish();
  AdoptCall(std::make_shared<SurveyCall>(SurveyCall{next_number(), tag, leap, std::move(point)}));
}

void Survey::Call(std::shared_ptr<const ExactRequest> request) {
  const uint64_t tag = RequestDigest(*request);
  AdoptCall(std::make_shared<SurveyCall>(
      SurveyCall{.number = next_number(), .tag = tag, .exact = std::move(request)}));
}

bool Survey::SubtreeHasAnswered() const {
  return std::all_of(child_slots_.begin(), child_slots_.end(), [&](int slot) {
    const std::shared_ptr<const Tally>& tally = heard_tallies_[slot];
    return SurveyRank(tally) == SurveyRank(call_) &&
           (tally->totals.overflow || !tally->totals.exact == !call_->exact);
  });
}

bool Survey::HasWork() const { return call_ && !tally_ && (!own_at_call_ || SubtreeHasAnswered()); }

absl::StatusOr<std::optional<Totals>> Survey::Work() {
  if (!own_at_call_) {
    Totals own;
    if (call_->exact) {
      problem_.EvaluateExactly(*call_->exact, own);
      FlagOverflow(own);
    } else if (call_->point.empty()) {
      own.gradient = problem_.Start();
    } else {
      RETURN_IF_ERROR(EvaluateChecked(problem_, call_->point, true, own));
    }
    own_at_call_ = std::make_shared<Totals>(std::move(own));
  }
  if (!SubtreeHasAnswered()) return std::nullopt;
  Totals sum = *own_at_call_;
  for (const int slot : child_slots_) AddTotals(heard_tallies_[slot]->totals, sum);
  FlagOverflow(sum);
  if (parent_ >= 0) {
    tally_ = std::make_shared<Tally>(Tally{call_->number, call_->tag, parent_, std::move(sum)});
    return std::nullopt;
  }
  if (call_->exact || !call_->point.empty()) return sum;
  if (sum.overflow) return absl::InvalidArgumentError("the start point is not finite");
  Scale(1.0 / graph_.size(), sum.gradient);
  Call(std::move(sum.gradient), false);
  return std::nullopt;
}

void Survey::Conclude(Finding finding) {
  // A chair that restarts has lost its secant pairs, and may judge the same call otherwise. Agents
  // that followed two plans would wait for each other for ever, so one must outrank the other.
  Hasher plan;
  plan.AddInteger(call_->tag).AddNumbers(finding.anchor).AddInteger(finding.accepted);
  plan.AddInteger(finding.rounds).AddInteger(finding.leaps_due).AddNumber(finding.leap_length);
  if (const auto& request = finding.refinement.request) plan.AddInteger(RequestDigest(*request));
  finding.tag = plan.Finish();
  AdoptFinding(std::make_shared<Finding>(std::move(finding)));
}

void Survey::Fill(Message& message) const {
  message.call = call_;
  message.tally = tally_;
  message.finding = finding_;
}

absl::StatusOr<std::shared_ptr<const Totals>> Survey::OwnAtAnchor() {
  if (own_at_anchor_) return own_at_anchor_;
  Totals own;
  RETURN_IF_ERROR(EvaluateChecked(problem_, finding_->anchor, true, own));
  if (own.overflow) {
    return absl::InternalError("the objective is not finite at a point where it was before");
  }
  own_at_anchor_ = std::make_shared<Totals>(std::move(own));
  return own_at_anchor_;
}

}  // namespace asysonata
