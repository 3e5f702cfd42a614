#include "agent/protocol/all_reduce.h"

#include <algorithm>
#include <utility>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/optim/exact_sums.h"
#include "agent/solvers/sum_sizes.h"

namespace asysonata {
namespace {

template <typename Part>
std::pair<uint64_t, uint64_t> SurveyRank(const std::shared_ptr<const Part>& part) {
  return part ? std::pair(part->number, part->tag) : std::pair<uint64_t, uint64_t>(0, 0);
}

// The first out-neighbour that is one hop nearer; -1 for the leader itself.
int NextHop(const Digraph& graph, const std::vector<int>& hops, int agent) {
  for (const Link& link : graph.out(agent)) {
    if (hops[link.peer] == hops[agent] - 1) return link.peer;
  }
  return -1;
}

}  // namespace

AllReduce::AllReduce(const Digraph& graph, int self, LocalProblem* problem,
                     std::shared_ptr<const OuterState> outer)
    : graph_(graph),
      self_(self),
      problem_(*problem),
      outer_(std::move(outer)),
      heard_tallies_(graph.in(self).size()) {}

absl::Status AllReduce::CheckSizes(const Message& message) const {
  return CheckSumSizes(message, problem_.traits());
}

bool AllReduce::Hear(int slot, const Message& message) {
  heard_tallies_[slot] = message.partial_sum;
  const bool newer_finding = SurveyRank(message.outer) > SurveyRank(outer_);
  if (newer_finding) AdoptFinding(message.outer);
  const bool newer_call = SurveyRank(message.request) > SurveyRank(call_) &&  //
                          message.request->number == next_number();
  if (newer_call) AdoptCall(message.request);
  return newer_finding || newer_call;
}

void AllReduce::AdoptFinding(std::shared_ptr<const OuterState> outer) {
  if (call_ && call_->point == outer->best_point) {
    own_at_best_point_ = own_at_call_;
  } else if (!outer_ || outer_->best_point != outer->best_point) {
    own_at_best_point_ = nullptr;
  }
  outer_ = std::move(outer);
  if (call_ && call_->number == next_number()) return;
  call_ = nullptr;
  own_at_call_ = nullptr;
  tally_ = nullptr;
}

void AllReduce::AdoptCall(std::shared_ptr<const SumRequest> call) {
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

bool AllReduce::IsOwnTurn() const { return !call_ && ChairOf(next_number()) == self_; }

void AllReduce::Call(Vector point, bool is_newton_step) {
  const uint64_t tag = point.empty() ? kStartPointsTag : Hasher().AddNumbers(point).Finish();
  AdoptCall(std::make_shared<SumRequest>(
      SumRequest{next_number(), tag, is_newton_step, std::move(point)}));
}

void AllReduce::Call(std::shared_ptr<const ExactRequest> request) {
  const uint64_t tag = RequestDigest(*request);
  AdoptCall(std::make_shared<SumRequest>(
      SumRequest{.number = next_number(), .tag = tag, .exact = std::move(request)}));
}

bool AllReduce::SubtreeHasAnswered() const {
  return std::all_of(child_slots_.begin(), child_slots_.end(), [&](int slot) {
    const std::shared_ptr<const PartialSum>& partial_sum = heard_tallies_[slot];
    return SurveyRank(partial_sum) == SurveyRank(call_) &&
           (partial_sum->totals.overflow || !partial_sum->totals.exact == !call_->exact);
  });
}

bool AllReduce::HasWork() const {
  return call_ && !tally_ && (!own_at_call_ || SubtreeHasAnswered());
}

absl::StatusOr<std::optional<Totals>> AllReduce::Work() {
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
    tally_ = std::make_shared<PartialSum>(
        PartialSum{call_->number, call_->tag, parent_, std::move(sum)});
    return std::nullopt;
  }
  if (call_->exact || !call_->point.empty()) return sum;
  if (sum.overflow) return absl::InvalidArgumentError("the start point is not finite");
  Scale(1.0 / graph_.size(), sum.gradient);
  Call(std::move(sum.gradient), false);
  return std::nullopt;
}

void AllReduce::Conclude(OuterState outer) {
  // A leader that restarts has lost its secant pairs, and may judge the same call otherwise. Agents
  // that followed two plans would wait for each other for ever, so one must outrank the other.
  Hasher plan;
  plan.AddInteger(call_->tag).AddNumbers(outer.best_point).AddInteger(outer.accepted);
  plan.AddInteger(outer.rounds).AddInteger(outer.newton_steps_due).AddNumber(outer.newton_length);
  if (const auto& request = outer.refinement.request) plan.AddInteger(RequestDigest(*request));
  outer.tag = plan.Finish();
  AdoptFinding(std::make_shared<OuterState>(std::move(outer)));
}

void AllReduce::Fill(Message& message) const {
  message.request = call_;
  message.partial_sum = tally_;
  message.outer = outer_;
}

absl::StatusOr<std::shared_ptr<const Totals>> AllReduce::OwnAtBestPoint() {
  if (own_at_best_point_) return own_at_best_point_;
  Totals own;
  RETURN_IF_ERROR(EvaluateChecked(problem_, outer_->best_point, true, own));
  if (own.overflow) {
    return absl::InternalError("the objective is not finite at a point where it was before");
  }
  own_at_best_point_ = std::make_shared<Totals>(std::move(own));
  return own_at_best_point_;
}

}  // namespace asysonata
