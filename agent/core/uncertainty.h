#ifndef ASYSONATA_AGENT_CORE_UNCERTAINTY_H_
#define ASYSONATA_AGENT_CORE_UNCERTAINTY_H_

#include "agent/core/dense_inverse.h"
#include "agent/core/local_problem.h"

namespace asysonata {

// Gives a certified verdict its standard errors, deviance and AIC, and a warning for each reason to
// distrust them. `inverse` is of the Hessian at the finding's anchor.
void AddInference(const LocalProblem& problem, const DenseInverse& inverse, const Finding& finding,
                  Verdict& verdict);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_UNCERTAINTY_H_
