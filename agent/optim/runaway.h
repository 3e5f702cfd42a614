#ifndef ASYSONATA_AGENT_OPTIM_RUNAWAY_H_
#define ASYSONATA_AGENT_OPTIM_RUNAWAY_H_

#include <vector>

#include "agent/optim/exact_sums.h"
#include "agent/optim/inverse_hessian.h"
#include "agent/optim/local_problem.h"

// Directions in which the coefficients may grow without end.
namespace asysonata {

// The part of `direction` that leaves alone the rows which it did not improve, from the answer to a
// kRecession request. In a wide model, the parameters that each harm no row by themselves.
Vector HarmlessPart(const ProblemTraits& traits, const ExactSums& sums, Vector direction);

// Guesses from sums in doubles, at whose best point the inverse Hessian stands: the Newton step,
// the part of the point in which the Hessian has nothing left, and the point itself.
std::vector<Vector> RunawayDirections(const InverseHessian& inverse_hessian,
                                      const OuterState& outer);

// The coefficients that grow along a direction of recession, those that move the margins most
// first. `all_rows` answers a kRank request. Where every row is separated, every coefficient grows,
// and only the chief ones are given.
std::vector<int> RunawayParameters(const ProblemTraits& traits, const ExactSums& all_rows,
                                   Vector direction, bool separates_all);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_RUNAWAY_H_
