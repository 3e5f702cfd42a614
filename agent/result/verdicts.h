#ifndef ASYSONATA_AGENT_RESULT_VERDICTS_H_
#define ASYSONATA_AGENT_RESULT_VERDICTS_H_

#include <string>
#include <vector>

#include "agent/optim/local_problem.h"
#include "agent/optim/solution.h"

// The wording and the contents of the verdicts on a fit.
namespace asysonata {

// The model at the outer state's best point, with its objective and gradient norm.
Verdict VerdictAtBestPoint(Outcome outcome, std::string message, const LocalProblem& problem,
                           const OuterState& outer);

// With standard errors where the model has them, and a warning wherever the promise is in doubt.
Verdict ConvergedVerdict(const LocalProblem& problem, const OuterState& outer,
                         const Solution& solution, const SolverOptions& options);

// `runaways` are the coefficients that grow, or with `separates_all` the chief ones; it may be
// empty.
Verdict UnboundedVerdict(const LocalProblem& problem, const OuterState& outer,
                         const std::vector<int>& runaways, bool separates_all);
Verdict RunawayInterceptVerdict(const OuterState& outer);
Verdict DivergedVerdict(const SolverOptions& options, const std::string& symptom);
// The rows determine these parameters, but the Hessian has lost them even in extended precision.
Verdict LostCurvatureVerdict(const LocalProblem& problem, const OuterState& outer,
                             const std::vector<int>& parameters);
// For a job with sums in doubles alone.
Verdict UnresolvedVerdict(const LocalProblem& problem, const OuterState& outer,
                          const std::vector<int>& parameters);
Verdict StalledVerdict(const LocalProblem& problem, const OuterState& outer);

// All that the other agents are told of it.
std::string UnreadableDataMessage(const std::string& id);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_VERDICTS_H_
