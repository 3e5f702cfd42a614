#include "agent/solvers/sum_requests.h"

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/optim/exact_sums.h"

namespace asysonata {

SumRequest Tagged(SumRequest request) {
  Hasher hasher;
  hasher.AddNumbers(request.point).AddInteger(request.without_curvature).AddInteger(request.leader);
  if (request.exact) hasher.AddInteger(RequestDigest(*request.exact));
  request.tag = hasher.Finish();
  return request;
}

absl::StatusOr<Totals> EvaluateRequest(LocalProblem& problem, const SumRequest& request) {
  Totals term;
  if (request.exact) {
    problem.EvaluateExactly(*request.exact, term);
    FlagOverflow(term);
  } else {
    RETURN_IF_ERROR(EvaluateChecked(problem, request.point, !request.without_curvature, term));
  }
  return term;
}

}  // namespace asysonata
