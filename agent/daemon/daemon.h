#ifndef ASYSONATA_AGENT_DAEMON_DAEMON_H_
#define ASYSONATA_AGENT_DAEMON_DAEMON_H_

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "agent/result/result.h"
#include "agent/spec/spec.h"
#include "asysonata/objective.h"

namespace asysonata {

// One agent of a job, as its command line names it. What is set overrides the spec.
struct AgentChoice {
  std::filesystem::path spec;
  std::string id;
  std::string listen;
  std::string metrics;
  std::string objective;
  std::string wait;  // As `solver.wait_s`.
  std::filesystem::path policy;
};

struct ChosenAgent {
  Spec spec;
  int self = 0;
};

// Reads the spec, with the overrides in place, and checks that this agent can run by it.
absl::StatusOr<ChosenAgent> ChooseAgent(const AgentChoice& choice);

struct DaemonOptions {
  std::filesystem::path out;
  // For `loss: external`, in place of a service.
  Objective* objective = nullptr;
  // Asked several times a second.
  std::function<bool()> stop_requested;
};

// Runs the agent to its end. The result is also in its folder, unless it says why not.
Result RunDaemon(const ChosenAgent& chosen, const DaemonOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_DAEMON_H_
