#ifndef ASYSONATA_AGENT_OPTIM_REFINED_SOLUTION_H_
#define ASYSONATA_AGENT_OPTIM_REFINED_SOLUTION_H_

#include "agent/optim/exact_sums.h"
#include "agent/optim/extended_cholesky.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/solution.h"

namespace asysonata {

// The solution at `point`, one short Newton step of this `decrement` from where `totals` were
// summed. `variances`, the diagonal of the inverse Hessian, say what rounding in the cells has
// done. The solver's own error is left to the caller.
PooledSolution SolutionAfterStep(const ProblemTraits& traits, const Totals& totals, Vector point,
                                 double decrement, const Vector& variances);

// The same with all that a full Hessian tells. Of several minimisers it is the one with the least
// norm of the coefficients, which is also where any l2 penalty leads.
PooledSolution RefinedSolution(const LocalProblem& problem, const Totals& totals,
                               const ExtendedCholesky& hessian, ExtendedVector point,
                               double decrement);

// For least squares: the size of a row's margin, if none of its terms cancelled.
double TypicalMargin(const ProblemTraits& traits, const Totals& totals, const Vector& point);

// A coefficient's diagonal entry in a packed Gram matrix, less what its intercept explains.
double CentredSquare(const ProblemTraits& traits, const ExtendedVector& gram, int coefficient);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_REFINED_SOLUTION_H_
