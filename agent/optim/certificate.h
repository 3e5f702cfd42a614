#ifndef ASYSONATA_AGENT_OPTIM_CERTIFICATE_H_
#define ASYSONATA_AGENT_OPTIM_CERTIFICATE_H_

#include "agent/optim/inverse_hessian.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/solution.h"

// What an all-reduce's own sums, in doubles, show of a point at which the error estimate is met.
// `inverse_hessian` must have been moved to the outer state's best point.
namespace asysonata {

// The best point, on the word of the estimate alone.
PooledSolution SolutionAtBestPoint(const LocalProblem& problem,
                                   const InverseHessian& inverse_hessian, const OuterState& outer);

enum class Certificate {
  kHolds,
  // It may hold nearer to the optimum.
  kTooEarly,
  // Doubles cannot settle it: columns are collinear, or the residuals or the curvature are lost
  // beside a few large numbers.
  kOutOfReach,
};

// For a convex problem with a full Hessian: whether the Newton step bounds every coefficient's
// error. If so, `solution` is set, and with `take_step` it lies at the end of that step.
//
// A short step proves little by itself. One far-out row can hold nearly all of a column's
// curvature, and lose it a step at a time. But these losses' third derivatives are bounded by their
// second (Bach, 2010, "Self-concordant analysis for logistic regression"), so along a move that
// changes no row's margin by more than m the Hessian changes by at most a factor e^m. For a small m
// the optimum is then within m times the decrement of the step's end, in the Hessian's norm, and
// that norm bounds each coefficient's error in standard errors.
Certificate Certify(const LocalProblem& problem, const InverseHessian& inverse_hessian,
                    const OuterState& outer, double tolerance, bool take_step,
                    PooledSolution& solution);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_CERTIFICATE_H_
