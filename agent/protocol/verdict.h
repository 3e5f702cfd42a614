#ifndef ASYSONATA_AGENT_PROTOCOL_VERDICT_H_
#define ASYSONATA_AGENT_PROTOCOL_VERDICT_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "agent/base/basics.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/outer_state.h"

namespace asysonata {

// How the job ended. Every agent writes the same one.
struct Verdict {
  Outcome outcome = Outcome::kFailed;
  // The cause lies in the spec or the data: exit status 2.
  bool bad_input = false;
  std::string message;
  std::vector<std::string> warnings;
  // The all-reduce that decided it, or zero.
  uint64_t all_reduce = 0;
  uint64_t rows = 0;
  double objective = 0;
  double gradient_norm = 0;
  double error = 0;  // Estimated, and relative.
  // In the user's units; empty if there is no model. For `task: describe`, its entries.
  Vector point;
  // Empty unless the model has them. Zero marks a parameter that the data do not determine.
  Vector standard_errors;
  uint64_t degrees_of_freedom = 0;
  // As R's glm gives them. Without standard errors, or for a perfect fit, both are zero.
  double deviance = 0;
  double aic = 0;
  FitStatistics statistics;
  // Packed. Empty without standard errors, and past kMostForCovariance parameters.
  Vector covariance;
  // Under `solver.min_sites`, the agents that had no part in it, in order.
  std::vector<int> left_out;
};

// Whether it rests on the members' data, and is not merely word of some agent's failure.
inline bool IsOfSums(const Verdict& verdict) {
  return verdict.all_reduce > 0 || !verdict.point.empty();
}

// The model at the best point, with its objective and gradient norm.
Verdict VerdictAtBestPoint(Outcome outcome, std::string message, const LocalProblem& problem,
                           const OuterState& outer);

// All that the other agents are told of an agent that cannot read its data, or whose policy has a
// `rule` that forbids the job. The words are part of the protocol: by them, the agent knows its own
// old refusal once the cause is mended.
std::string UnreadableDataMessage(const std::string& id);
std::string PolicyRefusalMessage(const std::string& id, std::string_view rule);
bool IsRefusalBy(const std::string& id, std::string_view message);

// The site's own result goes on after the rule, with the level or count at fault. This cuts that
// off, and leaves any other message as it is.
std::string WithoutPolicyDetail(const std::string& message);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_VERDICT_H_
