#ifndef ASYSONATA_AGENT_CORE_ERROR_ESTIMATE_H_
#define ASYSONATA_AGENT_CORE_ERROR_ESTIMATE_H_

#include "agent/core/local_problem.h"
#include "agent/core/metric.h"

namespace asysonata {

// How far a surveyed point lies from the optimum, judged by the (quasi-)Newton step from it.
struct ErrorEstimate {
  // In the Euclidean norm of the user's parameters, which is what `converged` promises.
  double promised = 0;
  // The worst of that, the same without the intercepts, and the same in the Hessian's norm. The
  // last two keep small coefficients accurate beside huge ones.
  double strict = 0;
  // sqrt(g' H^-1 g): the objective lies about half its square above the minimum.
  double decrement = 0;
};

// `metric` must have been moved to `point`. Errors are relative, and at most 1.
ErrorEstimate EstimateError(const LocalProblem& problem, const Metric& metric, const Vector& point,
                            const Totals& totals);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_ERROR_ESTIMATE_H_
