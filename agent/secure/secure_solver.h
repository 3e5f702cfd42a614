#ifndef ASYSONATA_AGENT_SECURE_SECURE_SOLVER_H_
#define ASYSONATA_AGENT_SECURE_SECURE_SOLVER_H_

#include "agent/protocol/solver.h"
#include "agent/solvers/summariser.h"

namespace asysonata {

// The solvers of `fit`, `average` and `describe` under secure sums, which run on masked all-reduces
// alone.
//
// But for `describe`, every agent begins the first, the opening, unasked. For `average` its total
// is the answer. For a fit the leader floods it, and each agent opens its problem with it and goes
// on by Newton steps. A fit's opening is not dithered, so that it has the same total whenever it is
// taken again, and a best point keeps its meaning over restarts.
//
// `summariser` must outlive the factory and its solvers.
SolverFactory SecureSolversWith(const Summariser& summariser);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SECURE_SECURE_SOLVER_H_
