#include "agent/solvers/follow_up_stage.h"

#include <utility>

#include "agent/solvers/sum_requests.h"

namespace asysonata {

Move FollowUpStage::Begin(Handover& handover) {
  asked_ = nullptr;
  if (!handover.stop) return NextStage{};
  Plan plan = First(*handover.outer, *handover.stop);
  if (std::holds_alternative<NextStage>(plan)) return NextStage{};
  outer_ = *handover.outer;
  stop_ = *std::move(handover.stop);
  return Follow(std::move(plan), handover);
}

absl::StatusOr<Totals> FollowUpStage::TermOf(const SumRequest& request) {
  return EvaluateRequest(problem_, request);
}

absl::StatusOr<Move> FollowUpStage::Conclude(const SumRequest& request, Totals&& totals,
                                             Handover& handover) {
  handover.least_number = request.number + 1;
  if (!asked_ || *asked_ != *request.query || outer_.shape != request.shape) {
    handover.point = handover.outer ? handover.outer->best_point : problem_.Start();
    handover.shape = request.shape;
    return FirstStage{};
  }
  outer_.number = request.number;
  return Follow(Next(*request.query, totals, outer_, stop_), handover);
}

Move FollowUpStage::Follow(Plan plan, Handover& handover) {
  asked_ = nullptr;
  handover.stop.reset();
  if (auto* query = std::get_if<Query>(&plan)) {
    SumRequest request = RequestOf(std::move(*query), handover.least_number, self_, outer_.shape);
    asked_ = request.query;
    return request;
  }
  if (const auto* refit = std::get_if<Refit>(&plan)) {
    handover.point = outer_.best_point;
    handover.shape = refit->shape;
    return FirstStage{};
  }
  handover.outer = std::make_shared<OuterState>(std::exchange(outer_, {}));
  handover.stop = std::exchange(stop_, {});
  return NextStage{};
}

}  // namespace asysonata
