#ifndef ASYSONATA_AGENT_CORE_REFINED_SOLUTION_H_
#define ASYSONATA_AGENT_CORE_REFINED_SOLUTION_H_

#include "agent/core/exact_sums.h"
#include "agent/core/extended_cholesky.h"
#include "agent/core/local_problem.h"
#include "agent/core/solution.h"

namespace asysonata {

// The solution at `point`, one short Newton step of this `decrement` from where `totals` were
// summed. Of several minimisers it is the one with the least norm of the coefficients, which is
// also where any l2 penalty leads. Its `error` is left to the caller.
Solution RefinedSolution(const ProblemTraits& traits, const Totals& totals,
                         const ExtendedCholesky& hessian, ExtendedVector point, double decrement);

// A coefficient's diagonal entry in a packed Gram matrix, less what its intercept explains.
double CentredSquare(const ProblemTraits& traits, const ExtendedVector& gram, int coefficient);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_REFINED_SOLUTION_H_
