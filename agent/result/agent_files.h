#ifndef ASYSONATA_AGENT_RESULT_AGENT_FILES_H_
#define ASYSONATA_AGENT_RESULT_AGENT_FILES_H_

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "agent/base/basics.h"
#include "agent/base/files.h"
#include "agent/result/status.h"

namespace asysonata {

// The files that agent `id` keeps in `out`/`id`/. Those that are rewritten are replaced
// atomically.
struct AgentFiles {
  AgentFiles(const std::filesystem::path& out, std::string_view id) : folder(out / id) {}

  // Written once there is a verdict and again at exit; while tracking, after every change.
  std::filesystem::path result() const { return folder / "result.json"; }
  // Refreshed a few times a second, and at exit.
  std::filesystem::path status() const { return folder / "status.json"; }
  std::filesystem::path history() const { return folder / "history.csv"; }
  // A service's estimate over time; see agent/result/timeline.h.
  std::filesystem::path timeline() const { return folder / "timeline.csv"; }
  std::filesystem::path checkpoint() const { return folder / "checkpoint"; }
  // Locked for as long as the agent runs, and holds its process id.
  std::filesystem::path lock() const { return folder / "lock"; }
  // The job as an agent that no launcher started read it, so that the folder speaks for itself.
  std::filesystem::path spec() const { return folder / "agent.yaml"; }
  // What each job sent. It is only ever appended to, and nothing removes it.
  std::filesystem::path audit() const { return folder / "audit.jsonl"; }
  // A standing site's results of its last jobs, and the record by which it knows a replay.
  std::filesystem::path jobs() const { return folder / "jobs"; }
  std::filesystem::path taken_jobs() const { return folder / "taken-jobs"; }
  // For a supervisor; see agent/daemon/supervision.h.
  std::filesystem::path unfinished() const { return folder / "unfinished"; }
  std::filesystem::path last_exit() const { return folder / "last-exit"; }
  // Where the launcher sends the agent's standard error.
  std::filesystem::path log() const { return folder / "agent.log"; }

  std::filesystem::path folder;
};

// A row of history.csv.
struct HistoryPoint {
  Seconds seconds = 0;  // Running time, summed over restarts.
  uint64_t steps = 0;
  double residual = 0;
  uint64_t incarnation = 0;  // Changes at a restart.
  // The time of day, which agents share. Zero in a row that release 0.1 wrote.
  Seconds unix_seconds = 0;
  bool operator==(const HistoryPoint&) const = default;
};

std::string HistoryToCsv(std::span<const HistoryPoint> history);

// Both give NotFound if the file is absent.
absl::StatusOr<std::vector<HistoryPoint>> ReadHistory(const AgentFiles& files);
absl::StatusOr<AgentStatus> ReadStatus(const AgentFiles& files);

// The process id of the live agent that holds the folder's lock, or nothing if none does. It is
// zero for an agent in a process namespace that the caller cannot see, such as another container.
std::optional<int> RunningAgentPid(const AgentFiles& files);

// Keeps other processes out of an agent's folder until it is destroyed or the process dies.
class FolderLock {
 public:
  // Creates the folder if need be. AlreadyExists means that a live agent holds it.
  static absl::StatusOr<FolderLock> Acquire(const AgentFiles& files);

 private:
  explicit FolderLock(Descriptor file) : file_(std::move(file)) {}
  Descriptor file_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_AGENT_FILES_H_
