#include "asysonata/run_agent.h"

#include <mutex>

#include "agent/base/status_macros.h"
#include "agent/daemon/daemon.h"
#include "agent/daemon/log.h"
#include "agent/spec/refusal.h"

namespace asysonata {

absl::StatusOr<Solution> RunAgent(const RunOptions& options, Objective& objective) {
  static std::once_flag log_configured;
  std::call_once(log_configured, ConfigureLog, options.id, LogOptions());
  if (options.out.empty()) return Refusal("RunOptions::out must name a folder");
  ASSIGN_OR_RETURN(const ChosenAgent chosen,
                   ChooseAgent({options.spec, options.id, options.listen}));
  if (!HasOwnObjective(chosen.spec)) {
    return Located(options.spec, 0, Refusal("an objective of your own needs `loss: external`"));
  }
  const Result result = RunDaemon(chosen, {options.out, &objective, options.stop_requested});
  if (result.bad_input) return absl::InvalidArgumentError(result.message);
  Solution solution{.converged = result.outcome == Outcome::kConverged,
                    .status = std::string(OutcomeName(result.outcome)),
                    .message = result.message};
  if (result.model) {
    for (const Coefficient& term : result.model->coefficients) solution.x.push_back(term.values[0]);
    solution.objective = result.model->objective;
    solution.gradient_norm = result.model->gradient_norm;
  }
  return solution;
}

}  // namespace asysonata
