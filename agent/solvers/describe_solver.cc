#include "agent/solvers/describe_solver.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/solvers/sum_requests.h"
#include "agent/solvers/sum_sizes.h"

namespace asysonata {

Move DescribeStage::Begin(Handover& /*handover*/) {
  return RequestOf({.kind = Query::Kind::kWithheld}, 1, kLeaderInTurn, 0);
}

absl::StatusOr<Totals> DescribeStage::TermOf(const SumRequest& request) {
  return EvaluateRequest(problem_, request);
}

absl::StatusOr<Move> DescribeStage::Conclude(const SumRequest& request, Totals&& totals,
                                             Handover& /*handover*/) {
  if (totals.overflow)
    return absl::InvalidArgumentError("the values are too large to sum their squares");
  if (totals.rows == 0) return absl::InvalidArgumentError("no agent has any rows");
  if (Asks(request, Query::Kind::kWithheld)) {
    Query cells{.kind = Query::Kind::kCells};
    for (int entry = 0; entry < problem_.traits().dimension; ++entry) {
      if (totals.answer.high[entry] > 0) cells.indices.push_back(entry);
    }
    return RequestOf(std::move(cells), request.number + 1, kLeaderInTurn, 0);
  }
  return Verdict{.outcome = Outcome::kConverged,
                 .message = summariser_.OfDescription(totals.rows),
                 .all_reduce = request.number,
                 .rows = totals.rows,
                 .point = problem_.Summarise(totals.answer, request.query->indices)};
}

absl::Status DescribeSolver::CheckSizes(const Message& message) const {
  if (message.outer)
    return absl::InvalidArgumentError("it has an outer state, which this task does not");
  RETURN_IF_ERROR(CheckSumSizes(message, traits_));
  return stages_.CheckRequest(message);
}

absl::StatusOr<WorkDone> DescribeSolver::Work(Seconds now) {
  ASSIGN_OR_RETURN(std::optional<Verdict> verdict,
                   stages_.IsOwnTurn() ? stages_.Lead() : stages_.Work(now));
  const bool stepped = verdict.has_value();
  return WorkDone{.stepped = stepped, .has_news = true, .verdict = std::move(verdict)};
}

}  // namespace asysonata
