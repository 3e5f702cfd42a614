#include "agent/solvers/sum_requests.h"

#include <utility>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/optim/exact_sums.h"

namespace asysonata {

SumRequest RequestAt(Vector point, bool is_newton_step) {
  const uint64_t tag = Hasher().AddNumbers(point).Finish();
  return {.tag = tag, .is_newton_step = is_newton_step, .point = std::move(point)};
}

SumRequest RequestExactly(std::shared_ptr<const ExactRequest> exact) {
  const uint64_t tag = RequestDigest(*exact);
  return {.tag = tag, .exact = std::move(exact)};
}

absl::StatusOr<Totals> EvaluateRequest(LocalProblem& problem, const SumRequest& request) {
  Totals term;
  if (request.exact) {
    problem.EvaluateExactly(*request.exact, term);
    FlagOverflow(term);
  } else {
    RETURN_IF_ERROR(EvaluateChecked(problem, request.point, true, term));
  }
  return term;
}

}  // namespace asysonata
