#ifndef ASYSONATA_AGENT_RESULT_STATUS_H_
#define ASYSONATA_AGENT_RESULT_STATUS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/basics.h"

namespace asysonata {

enum class EdgeState {
  kWaiting,  // Nothing has crossed it yet.
  kLive,
  kDead,     // It worked, and now the peer is silent or out of reach.
  kRefused,  // One end will not talk to the other.
  kClosed,   // The job has an outcome and the peer has left.
};

// "waiting", "live", "dead", "refused" or "closed".
std::string_view EdgeStateName(EdgeState state);

inline bool IsBroken(EdgeState state) {
  return state == EdgeState::kDead || state == EdgeState::kRefused;
}

// One edge as one of its ends sees it. Counts are since this agent's process started.
struct EdgeStatus {
  std::string peer;
  EdgeState state = EdgeState::kWaiting;
  // Since the last message was received (inbound) or written to the stream (outbound).
  std::optional<Seconds> age;
  // Received (inbound), or sent, counting those that `faults` then dropped (outbound).
  uint64_t messages = 0;
  uint64_t bytes = 0;
  uint64_t streams = 0;   // Opened so far; more than one means that it reconnected.
  uint64_t dropped = 0;   // Outbound: by the spec's `faults`.
  uint64_t stale = 0;     // Inbound: duplicates, and messages overtaken by a newer one.
  uint64_t rejected = 0;  // Inbound: by this agent. Outbound: by the peer.
  uint64_t restarts = 0;  // Inbound: of the peer.
  std::string error;      // The latest reason why it does not work, if any.
};

// At one standing site.
struct JobCounts {
  uint64_t running = 0;  // Whichever site was asked.
  uint64_t waiting = 0;  // Handed to this site, and not yet offered to the others.
  uint64_t ended = 0;    // Since the process started.

  bool operator==(const JobCounts&) const = default;
};

// The phase of an agent that is still reading its data. The others are those of PhaseName.
inline constexpr std::string_view kLoadingPhase = "loading";

// The one record behind status.json, the status call and the metrics.
struct AgentStatus {
  std::string id;
  std::string job;          // The spec's name.
  uint64_t job_digest = 0;  // JobDigest of the spec.
  int64_t pid = 0;
  uint64_t incarnation = 0;
  uint64_t restarts = 0;  // Of this agent within this job, as far as its folder tells.
  Seconds seconds = 0;    // Since the process started.
  std::string phase{kLoadingPhase};
  double loaded = 0;  // The share of its data read so far.
  uint64_t steps = 0;
  uint64_t passes = 0;
  std::optional<double> residual;
  // The ids of agents anywhere in the graph that are absent, silent or out of reach.
  std::vector<std::string> missing;
  // The verdict so far, with its reason.
  std::optional<Outcome> outcome;
  std::string message;
  uint64_t refused_streams = 0;  // From strangers, other jobs and bad certificates.
  std::vector<EdgeStatus> inbound;
  std::vector<EdgeStatus> outbound;
  // For a service: whether the estimate is stale.
  std::optional<bool> stale;
  // In words, the edges anywhere in the graph that carry nothing though both ends run.
  std::string outage;
  std::optional<JobCounts> jobs;  // Only for `task: serve`.
};

// One line of JSON, with no line break at its end.
std::string StatusToJson(const AgentStatus& status);
absl::StatusOr<AgentStatus> ParseStatus(std::string_view json);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_STATUS_H_
