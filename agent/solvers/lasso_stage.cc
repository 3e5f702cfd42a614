#include "agent/solvers/lasso_stage.h"

#include <utility>

#include "agent/base/hash.h"
#include "agent/solvers/sum_requests.h"

namespace asysonata {

Move LassoStage::Begin(Handover& handover) {
  const OuterState* outer = handover.point.empty() ? handover.outer.get() : nullptr;
  if (outer != nullptr && search_ && outer->tag == tag_)
    return RequestOf(search_->query(), 0, self_, shape_);
  search_ = nullptr;
  Vector point = outer != nullptr ? outer->best_point : handover.point;
  if (point.empty()) point = problem_.Start();
  return RequestOf(ProximalSearch::QueryAt(problem_.traits(), std::move(point)),
                   handover.least_number, self_, outer != nullptr ? outer->shape : handover.shape);
}

bool LassoStage::Owns(const SumRequest& request) const {
  return Asks(request, Query::Kind::kBlock);
}

absl::StatusOr<Totals> LassoStage::TermOf(const SumRequest& request) {
  return EvaluateRequest(problem_, request);
}

absl::StatusOr<Move> LassoStage::Conclude(const SumRequest& request, Totals&& totals,
                                          Handover& handover) {
  handover.least_number = request.number + 1;
  if (!search_ || search_->query() != *request.query || shape_ != request.shape) {
    search_ = nullptr;
    if (totals.overflow && request.query->point != problem_.Start() && request.number > 2) {
      // It was a trial that overshot, of a search that has been forgotten.
      const bool was_best = !handover.outer || handover.outer->best_point == request.query->point;
      handover.point = was_best ? problem_.Start() : handover.outer->best_point;
      handover.shape = request.shape;
      return Begin(handover);
    }
    search_ = std::make_unique<ProximalSearch>(problem_, options_, *request.query);
    shape_ = request.shape;
  }
  handover.stop = search_->Advance(totals);
  OuterState outer = search_->state();
  outer.number = request.number;
  outer.shape = shape_;
  outer.tag = tag_ =
      Hasher().AddInteger(request.tag).AddInteger(QueryDigest(search_->query())).Finish();
  if (handover.stop) {
    search_ = nullptr;
    handover.outer = std::make_shared<OuterState>(std::move(outer));
    return NextStage{};
  }
  handover.keeps_outer = handover.now < published_at_ + kTimeBetweenOuterStates;
  if (!handover.keeps_outer) published_at_ = handover.now;
  return outer;
}

}  // namespace asysonata
