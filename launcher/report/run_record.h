#ifndef ASYSONATA_LAUNCHER_REPORT_RUN_RECORD_H_
#define ASYSONATA_LAUNCHER_REPORT_RUN_RECORD_H_

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/result/agent_files.h"
#include "agent/result/result.h"
#include "agent/result/timeline.h"

namespace asysonata {

struct AgentRecord {
  std::string id;
  std::optional<AgentStatus> status;
  std::optional<Result> result;
  std::vector<HistoryPoint> history;
  std::string last_words;  // The end of its log.
  bool running = false;
  bool elsewhere = false;  // It was started by hand, and its folder is not here.
  uint64_t restarts = 0;   // The most that it or any out-neighbour counted.
  Timeline timeline;
};

// One edge, from what either end recorded. Each end counts from its own last start.
struct EdgeRecord {
  size_t from = 0;  // Indices of agents.
  size_t to = 0;
  EdgeState state = EdgeState::kWaiting;
  uint64_t sent = 0;
  uint64_t dropped = 0;
  uint64_t received = 0;
  uint64_t stale = 0;
  uint64_t rejected = 0;
  uint64_t bytes = 0;
  uint64_t streams = 0;
  std::string error;
  bool elsewhere = false;  // Both of its ends are, so nothing is known of it.

  double loss() const { return sent == 0 ? 0 : static_cast<double>(dropped) / sent; }
  bool broken() const {
    return !elsewhere && state != EdgeState::kLive && state != EdgeState::kClosed;
  }
};

// All that a job's folder says about a run, however far that got.
struct RunRecord {
  std::string name;
  std::optional<Result> result;
  std::vector<AgentRecord> agents;
  std::vector<EdgeRecord> edges;
  std::vector<std::string> unreadable;  // Why some files were of no use.
  std::optional<Seconds> written_at;    // Of the newest result or status, in Unix time.
};

// The folder is that of a launcher, the --out of agents started by hand, or one agent's own. It
// fails only if there is no trace of a run.
absl::StatusOr<RunRecord> ReadRunRecord(const std::filesystem::path& folder);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_REPORT_RUN_RECORD_H_
