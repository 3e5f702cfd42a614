#ifndef ASYSONATA_AGENT_DAEMON_RECORDER_H_
#define ASYSONATA_AGENT_DAEMON_RECORDER_H_

#include <filesystem>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "agent/daemon/history.h"
#include "agent/model/result.h"
#include "agent/net/checkpoint_codec.h"
#include "agent/status/agent_files.h"

namespace asysonata {

// Writes an agent's folder. A file that cannot be written keeps its old content and is logged, and
// the job goes on: the others need this agent more than it needs its disk.
class Recorder {
 public:
  // The caller must hold the folder's lock. Sets aside the result of an earlier run.
  explicit Recorder(AgentFiles files);

  // The checkpoint, if it is whole and belongs to this job and agent.
  std::optional<SavedAgent> Recover(uint64_t job_digest, const std::string& id);

  History& history() { return history_; }

  // With the history.
  void WriteCheckpoint(const SavedAgent& saved);
  void WriteStatus(const AgentStatus& status);
  absl::Status WriteResult(const Result& result);

  // Of the first write that failed; empty if none has.
  const std::string& first_error() const { return first_error_; }

 private:
  absl::Status Write(const std::filesystem::path& path, const std::string& content);

  const AgentFiles files_;
  History history_;
  std::string last_checkpoint_;
  std::string first_error_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_RECORDER_H_
