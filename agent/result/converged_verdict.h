#ifndef ASYSONATA_AGENT_RESULT_CONVERGED_VERDICT_H_
#define ASYSONATA_AGENT_RESULT_CONVERGED_VERDICT_H_

#include "agent/optim/local_problem.h"
#include "agent/optim/solution.h"
#include "agent/protocol/verdict.h"

namespace asysonata {

// With standard errors where the model has them, and a warning wherever the promise is in doubt.
Verdict ConvergedVerdict(const LocalProblem& problem, const OuterState& outer,
                         const PooledSolution& solution, const SolverOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_CONVERGED_VERDICT_H_
