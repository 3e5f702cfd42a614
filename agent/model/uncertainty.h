#ifndef ASYSONATA_AGENT_MODEL_UNCERTAINTY_H_
#define ASYSONATA_AGENT_MODEL_UNCERTAINTY_H_

#include "agent/optim/local_problem.h"
#include "agent/optim/solution.h"

namespace asysonata {

// Gives a verdict its standard errors, deviance and AIC, and a warning for each reason to distrust
// them. `solution` must have variances; `totals` may be of any point.
void AddInference(const LocalProblem& problem, const Totals& totals, const Solution& solution,
                  Verdict& verdict);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_UNCERTAINTY_H_
