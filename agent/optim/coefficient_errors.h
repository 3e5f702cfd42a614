#ifndef ASYSONATA_AGENT_OPTIM_COEFFICIENT_ERRORS_H_
#define ASYSONATA_AGENT_OPTIM_COEFFICIENT_ERRORS_H_

#include "agent/optim/local_problem.h"
#include "agent/optim/outer_state.h"

namespace asysonata {

// Each parameter's error by itself, on the scale of kPromisedError, and at most 1.
struct CoefficientErrors {
  // The best that can be said: the bound if there is one and it is less, else an estimate.
  Vector errors;
  // The largest of the bounds; infinite where there are none.
  double bound = kNever;
};

// An error as a share of a size, and at most 1.
inline double Relative(double error, double size) {
  if (error == 0) return 0;
  return error < size ? error / size : 1;
}

// The standard deviation of a residual where that is estimated, and else 1. A standard
// error is this times the root of a diagonal entry of the inverse Hessian.
double ResidualScale(const ProblemTraits& traits, const Vector& point, const Totals& totals);

// The errors if the optimum lies a `step` from `point`. No entry of a step is more standard errors
// than `distance`, its length in the Hessian's norm over the residual scale (Cauchy-Schwarz).
Vector StepErrors(const Vector& point, const Vector& step, double distance);

// For a model of which only the Hessian's diagonal is known. They rest on the gradient alone, since
// a quasi-Newton step is blind to the flat directions that it has yet to explore.
CoefficientErrors WideErrors(const LocalProblem& problem, const OuterState& outer);

// A bound on sqrt(g' H^-1 g), from H's diagonal and the `ridge` that all rows together add to it.
double RidgeBoundOnDecrement(const ProblemTraits& traits, double ridge, const Vector& diagonal,
                             const Vector& gradient);

// Raises `errors` to what the gradient shows beside the bulk of the rows; see Totals::bulk.
void AllowForFarCells(const Totals& totals, Vector& errors);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_COEFFICIENT_ERRORS_H_
