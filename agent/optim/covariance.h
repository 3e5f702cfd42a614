#ifndef ASYSONATA_AGENT_OPTIM_COVARIANCE_H_
#define ASYSONATA_AGENT_OPTIM_COVARIANCE_H_

#include "agent/optim/dense_inverse.h"
#include "agent/optim/extended_cholesky.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/solution.h"

namespace asysonata {

// Each of these sets the solution's `variances` and `covariance`.

// From the inverse of the Hessian in working coordinates.
void SetCovariance(const LocalProblem& problem, const DenseInverse& inverse,
                   PooledSolution& solution);

// From the information I in the user's coordinates: its inverse, or with a packed `meat` M that is
// not empty, the sandwich I^-1 M I^-1 (Huber, 1967; White, 1980).
void SetCovariance(const LocalProblem& problem, const ExtendedCholesky& information,
                   const ExtendedVector& meat, PooledSolution& solution);

// See PooledSolution::explained. `gram` is packed, and its columns may be centred in any way.
double ExplainedSquares(const ProblemTraits& traits, const ExtendedVector& gram,
                        const Vector& point);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_COVARIANCE_H_
