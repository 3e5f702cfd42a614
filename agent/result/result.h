#ifndef ASYSONATA_AGENT_RESULT_RESULT_H_
#define ASYSONATA_AGENT_RESULT_RESULT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "agent/base/basics.h"
#include "agent/model/description.h"
#include "agent/model/fitted_model.h"
#include "agent/protocol/progress.h"
#include "agent/spec/spec.h"

namespace asysonata {

struct MessageCounts {
  uint64_t sent = 0;
  uint64_t received = 0;
  uint64_t dropped = 0;  // By the spec's `faults`, as are the next three.
  uint64_t duplicated = 0;
  uint64_t reordered = 0;
  uint64_t delayed = 0;
  uint64_t stale = 0;
  uint64_t rejected = 0;
  uint64_t bytes_sent = 0;
};

// What result.json holds. Every number is finite.
struct Result {
  bool has_numbers() const { return model || value || description; }

  std::string name;
  Task task = Task::kFit;
  Outcome outcome = Outcome::kFailed;
  bool bad_input = false;
  std::string message;
  std::vector<std::string> warnings;
  uint64_t rows = 0;
  std::optional<FittedModel> model;
  // For `average` and `track`.
  std::optional<Signal> value;
  // The paper's M_F at the agents' last points, which only a simulation can work out.
  std::optional<double> merit;
  // For a service, as in Estimate.
  bool settled = false;
  bool stale = false;
  // The ids of agents that are silent or left out.
  std::vector<std::string> missing;
  double steps = 0;
  double passes = 0;
  // Exact sums over all sites. Release 0.1 did not count them.
  std::optional<uint64_t> all_reduces = 0;
  MessageCounts messages;
  Seconds seconds = 0;
  // The cause lies in this site's own file. The message names it, and the other sites' do not.
  bool own_fault = false;
  // For `describe`.
  std::optional<Description> description;
};

// 0 for `converged` and for a service that runs or was stopped, 2 for bad input, 3 for `partial`,
// else 1.
int ExitStatus(const Result& result);

// The result of a job from those of its agents, which must not be empty: means of the steps and
// passes, and totals of the messages. It is `converged` only if all are, with identical models;
// otherwise it has the outcome and the words of the agent that best explains why not. Once one is
// `partial`, those with no answer count only if their input was bad. A service's result is that of
// the largest side of a partition: stale if any agent's there is, and settled if all are.
Result CombineResults(const std::vector<std::pair<std::string, Result>>& results_by_agent);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_RESULT_H_
