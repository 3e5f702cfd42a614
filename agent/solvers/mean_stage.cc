#include "agent/solvers/mean_stage.h"

#include <utility>

#include "agent/base/vectors.h"
#include "agent/solvers/sum_requests.h"

namespace asysonata {

Move MeanStage::Begin(Handover& /*handover*/) {
  Vector estimate = tracker_.MeanOf(tracker_.newest());
  return Tagged({.point = estimate.empty() ? problem_.Start() : std::move(estimate)});
}

absl::StatusOr<Totals> MeanStage::TermOf(const SumRequest& request) {
  return EvaluateRequest(problem_, request);
}

absl::StatusOr<Move> MeanStage::Conclude(const SumRequest& request, Totals&& totals,
                                         Handover& /*handover*/) {
  if (totals.overflow) return absl::InvalidArgumentError("the values are too large to sum");
  if (totals.rows == 0) return absl::InvalidArgumentError("no agent has any rows");
  Verdict verdict{.outcome = Outcome::kConverged,
                  .message = summariser_.OfMean(totals.rows),
                  .all_reduce = request.number,
                  .rows = totals.rows,
                  .point = request.point};
  AddScaled(-1 / static_cast<double>(totals.rows), totals.gradient, verdict.point);
  return verdict;
}

}  // namespace asysonata
