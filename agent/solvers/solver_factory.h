#ifndef ASYSONATA_AGENT_SOLVERS_SOLVER_FACTORY_H_
#define ASYSONATA_AGENT_SOLVERS_SOLVER_FACTORY_H_

#include "agent/protocol/solver.h"
#include "agent/solvers/summariser.h"

namespace asysonata {

// Makes the solver of any task. `summariser` must outlive them all.
SolverFactory SolversWith(const Summariser& summariser);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SOLVER_FACTORY_H_
