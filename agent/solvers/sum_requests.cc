#include "agent/solvers/sum_requests.h"

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/optim/exact_sums.h"

namespace asysonata {

SumRequest Tagged(SumRequest request) {
  Hasher hasher;
  hasher.AddNumbers(request.point).AddInteger(request.without_curvature).AddInteger(request.leader);
  if (request.exact) hasher.AddInteger(RequestDigest(*request.exact));
  if (request.query) hasher.AddInteger(QueryDigest(*request.query));
  if (request.shape != 0) hasher.AddNumber(request.shape);
  request.tag = hasher.Finish();
  return request;
}

SumRequest RequestOf(Query query, uint64_t number, int leader, double shape) {
  return Tagged({.number = number,
                 .leader = leader,
                 .query = std::make_shared<Query>(std::move(query)),
                 .shape = shape});
}

absl::StatusOr<Totals> EvaluateRequest(LocalProblem& problem, const SumRequest& request) {
  Totals term;
  problem.SetShape(request.shape);
  if (request.query) {
    term = {.rows = problem.rows(), .answer = problem.Answer(*request.query)};
    if (!HasExtendedAnswer(*request.query)) term.answer.low = Vector();
    FlagOverflow(term);
  } else if (request.exact) {
    problem.EvaluateExactly(*request.exact, term);
    FlagOverflow(term);
  } else {
    RETURN_IF_ERROR(EvaluateChecked(problem, request.point, !request.without_curvature, term));
  }
  return term;
}

}  // namespace asysonata
