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
  AgentChoice choice;
};

// Reads the spec, with the overrides in place, and checks that this agent can run by it.
absl::StatusOr<ChosenAgent> ChooseAgent(const AgentChoice& choice);

// For a service that runs by `running`, and reads its spec again. Nothing if the agent is no longer
// in it. An error says why the spec cannot be taken up.
absl::StatusOr<std::optional<ChosenAgent>> ChooseAgain(const AgentChoice& choice,
                                                       const Spec& running);

struct DaemonOptions {
  std::filesystem::path out;
  // For `loss: external`, in place of a service.
  Objective* objective = nullptr;
  // Asked several times a second.
  std::function<bool()> stop_requested;
  // Asked as often by a service. It is true once for each request to read the spec again.
  std::function<bool()> reload_requested;
};

// Runs the agent to its end. The result is also in its folder, unless it says why not.
Result RunDaemon(const ChosenAgent& chosen, const DaemonOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_DAEMON_H_
