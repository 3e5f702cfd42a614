#ifndef ASYSONATA_AGENT_OPTIM_ERROR_ESTIMATE_H_
#define ASYSONATA_AGENT_OPTIM_ERROR_ESTIMATE_H_

#include "agent/optim/coefficient_errors.h"
#include "agent/optim/inverse_hessian.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// How far a summed point lies from the optimum, judged by the (quasi-)Newton step from it.
struct ErrorEstimate {
  // In the Euclidean norm of the user's parameters.
  double overall = 0;
  // What the tolerance is compared with: the worst of that, the same without the intercepts, the
  // same in the Hessian's norm, and `each`.
  double strict = 0;
  // sqrt(g' H^-1 g): the objective lies about half its square above the minimum.
  double decrement = 0;
  // Empty for a convex problem with a full Hessian, which Certify judges instead.
  CoefficientErrors each;
  // The largest of those errors.
  double worst = 0;
};

// `inverse_hessian` must have been moved to the best point. Errors are relative, and at most 1.
ErrorEstimate EstimateError(const LocalProblem& problem, const InverseHessian& inverse_hessian,
                            const OuterState& outer);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_ERROR_ESTIMATE_H_
