#ifndef ASYSONATA_AGENT_CORE_VERDICTS_H_
#define ASYSONATA_AGENT_CORE_VERDICTS_H_

#include <string>
#include <vector>

#include "agent/core/local_problem.h"
#include "agent/core/metric.h"

// The wording and the contents of the verdicts on a fit.
namespace asysonata {

// The model at the finding's anchor, with its objective and gradient norm.
Verdict VerdictAtAnchor(Outcome outcome, std::string message, const LocalProblem& problem,
                        const Finding& finding);

// With standard errors where the model has them. `metric` must have been moved to the anchor.
Verdict ConvergedVerdict(const LocalProblem& problem, const Metric& metric, const Finding& finding,
                         const SolverOptions& options);

// The parameters that are on their way to infinity, or nothing if that cannot be told.
std::string RunawayNames(const LocalProblem& problem, const Metric& metric, const Finding& finding);

Verdict UnboundedVerdict(const Finding& finding, const std::string& names);
Verdict RunawayInterceptVerdict(const Finding& finding);
Verdict DivergedVerdict(const SolverOptions& options, const std::string& symptom);
Verdict UnresolvedVerdict(const LocalProblem& problem, const Metric& metric,
                          const Finding& finding);
Verdict StalledVerdict(const LocalProblem& problem, const Finding& finding);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_VERDICTS_H_
