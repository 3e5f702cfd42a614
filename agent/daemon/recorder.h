#ifndef ASYSONATA_AGENT_DAEMON_RECORDER_H_
#define ASYSONATA_AGENT_DAEMON_RECORDER_H_

#include <filesystem>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "agent/daemon/history.h"
#include "agent/net/checkpoint_codec.h"
#include "agent/result/agent_files.h"
#include "agent/result/result.h"
#include "agent/result/result_shelf.h"
#include "agent/result/timeline.h"

namespace asysonata {

// Writes an agent's folder. A file that cannot be written keeps its old content and is logged, and
// the job goes on: the others need this agent more than it needs its disk.
class Recorder {
 public:
  // The caller must hold the folder's lock.
  explicit Recorder(AgentFiles files);

  // The checkpoint, if it is whole and belongs to this job and agent. Sets aside the result of an
  // earlier run, unless the checkpoint is from the middle of that run and has its verdict.
  std::optional<SavedAgent> Recover(uint64_t job_digest, const std::string& id);

  // For a run that has not taken up the checkpoint's verdict after all.
  void SetAsideEarlierResult();

  const AgentFiles& files() const { return files_; }
  History& history() { return history_; }

  // With the history.
  void WriteCheckpoint(const SavedAgent& saved, bool durably);
  // Unless it is the one that a launcher keeps in the job's folder.
  void WriteSpec(const Spec& spec);
  // With the timeline, if that is due.
  void WriteStatus(const AgentStatus& status);
  absl::Status WriteResult(const Result& result);
  // Withdraws the result of a verdict that the job has taken back, if there is one.
  void WithdrawResult();

  // Of the first write that failed; empty if none has.
  const std::string& first_error() const { return first_error_; }

 private:
  std::optional<SavedAgent> ReadCheckpoint(uint64_t job_digest, const std::string& id) const;
  void AddToTimeline(const Result& result);
  void WriteTimelineIfDue();
  // Logs an error, and passes it on.
  absl::Status Noted(absl::Status status);

  const AgentFiles files_;
  const ResultShelf shelf_;
  // result.json is of another run, and must be set aside before anything takes its place.
  bool has_earlier_result_ = true;
  // Where the result is that the job can still take back: that of a verdict which this agent holds,
  // or held when it was cut short.
  std::optional<std::filesystem::path> open_result_;
  History history_;
  std::optional<Timeline> timeline_;  // From a service's first result on.
  bool timeline_has_news_ = false;
  Seconds timeline_due_at_ = 0;
  std::string last_checkpoint_;
  std::string first_error_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_RECORDER_H_
