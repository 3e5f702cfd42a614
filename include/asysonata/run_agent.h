#ifndef ASYSONATA_RUN_AGENT_H_
#define ASYSONATA_RUN_AGENT_H_

#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asysonata/objective.h"

namespace asysonata {

// What `asysonata-agent` takes on its command line.
struct RunOptions {
  std::string spec;  // A file with `model: {loss: external}`, and an address for every agent.
  std::string id;
  std::string out;     // The agent keeps its files in `out`/`id`/.
  std::string listen;  // Optional: HOST:PORT, in place of the spec's.
  // Optional. It is asked several times a second, and true ends the agent as "stopped".
  std::function<bool()> stop_requested;
};

struct Solution {
  // If so, every agent has the same x, bit for bit.
  bool converged = false;
  // As in result.json: "converged", "timeout", "diverged", "failed" or "stopped", and why.
  std::string status;
  std::string message;
  // The best point found; empty if the agents never met.
  std::vector<double> x;
  // Of the sum of all agents' objectives, at x.
  double objective = 0;
  double gradient_norm = 0;
};

// Runs one agent until the job ends, on the calling thread, and logs to standard error. An error
// means that the options, the spec or the objective's shape are wrong.
__attribute__((visibility("default"))) absl::StatusOr<Solution> RunAgent(const RunOptions& options,
                                                                         Objective& objective);

}  // namespace asysonata

#endif  // ASYSONATA_RUN_AGENT_H_
