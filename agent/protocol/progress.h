#ifndef ASYSONATA_AGENT_PROTOCOL_PROGRESS_H_
#define ASYSONATA_AGENT_PROTOCOL_PROGRESS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agent/base/basics.h"

namespace asysonata {

enum class Phase { kSetUp, kDescent, kCertifying, kTracking, kServing, kLeaving, kDone };

// "set-up", "descent", "certifying", "tracking", "serving", "leaving" or "done".
std::string_view PhaseName(Phase phase);

// One incoming edge, as its receiver sees it.
struct InboundProgress {
  int peer = 0;
  uint64_t received = 0;  // Valid messages, the stale ones included.
  uint64_t stale = 0;     // Duplicates, and messages overtaken by a newer one.
  uint64_t rejected = 0;
  uint64_t restarts = 0;  // Of the peer.
  std::optional<Seconds> last_heard;
  bool silent = false;
};

// The one record behind the terminal, the status call, the metrics and the report.
struct Progress {
  Phase phase = Phase::kSetUp;
  uint64_t steps = 0;
  uint64_t passes = 0;
  // This agent's own estimate of its relative error, once it has one.
  std::optional<double> residual;
  std::vector<InboundProgress> inbound;
  // Agents anywhere in the graph that have not appeared, have fallen silent or cannot be reached.
  std::vector<int> missing;
  // In words, the edges that have been broken for a while, if any are.
  std::string outage;
};

// Named values: an agent's signal, or the mean of all agents' signals.
struct Signal {
  std::vector<std::string> names;
  Vector values;
  bool operator==(const Signal&) const = default;
};

struct Schema;
struct Verdict;

// What a service has made of its members' data so far.
struct Estimate {
  bool has_value() const { return !mean.names.empty() || model != nullptr; }

  Signal mean;  // For `task: track`. Empty until there is one.
  // How many agents have a signal and so count in the mean.
  int contributors = 0;
  // It is the answer for the agents that are not missing, and nothing that this agent knows of is
  // still moving it.
  bool settled = false;
  // From the start, and from the time that any agent is missing, until all are mixed in again.
  bool stale = true;
  std::vector<int> missing;
  // Those of the missing that the others have gone on without.
  std::vector<int> left_out;

  // For `task: follow`, and null until there is one: the model, and the schema that names its
  // terms.
  std::shared_ptr<const Verdict> model;
  std::shared_ptr<const Schema> schema;
  // In words, what keeps it from settling, apart from absent agents and new rows.
  std::string obstacle;
  std::vector<std::string> warnings;

  bool operator==(const Estimate&) const = default;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_PROGRESS_H_
