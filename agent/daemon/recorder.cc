#include "agent/daemon/recorder.h"

#include <system_error>
#include <utility>

#include "agent/daemon/log.h"
#include "agent/result/result_json.h"
#include "agent/spec/refusal.h"

namespace asysonata {

Recorder::Recorder(AgentFiles files) : files_(std::move(files)) {
  std::error_code absent;
  std::filesystem::rename(files_.result(), files_.previous_result(), absent);
}

std::optional<SavedAgent> Recorder::Recover(uint64_t job_digest, const std::string& id) {
  const absl::StatusOr<std::string> bytes = ReadWholeFile(files_.checkpoint());
  if (absl::IsNotFound(bytes.status())) return std::nullopt;
  absl::StatusOr<SavedAgent> saved =
      bytes.ok() ? DecodeCheckpoint(*bytes) : Refusal("is unreadable: ", bytes.status().message());
  if (saved.ok() && (saved->job_digest != job_digest || saved->id != id)) {
    saved = Refusal("belongs to another job or agent");
  }
  if (!saved.ok()) {
    Log(LogLevel::kWarning, Concat("the checkpoint ", files_.checkpoint().string(), " ",
                                   saved.status().message(), ": starting afresh"));
    return std::nullopt;
  }
  if (!saved->state.finished) history_ = History(ReadHistory(files_).value_or(history_.points()));
  return *std::move(saved);
}

void Recorder::WriteCheckpoint(const SavedAgent& saved) {
  std::string bytes = EncodeCheckpoint(saved);
  if (bytes == last_checkpoint_ || !Write(files_.checkpoint(), bytes).ok()) return;
  last_checkpoint_ = std::move(bytes);
  Write(files_.history(), HistoryToCsv(history_.points())).IgnoreError();
}

void Recorder::WriteStatus(const AgentStatus& status) {
  Write(files_.status(), StatusToJson(status) + "\n").IgnoreError();
}

absl::Status Recorder::WriteResult(const Result& result) {
  return Write(files_.result(), ResultToJson(result));
}

absl::Status Recorder::Write(const std::filesystem::path& path, const std::string& content) {
  absl::Status status = WriteFileAtomically(path, content);
  if (status.ok()) return status;
  if (first_error_.empty()) first_error_ = std::string(status.message());
  Log(LogLevel::kWarning, std::string(status.message()));
  return status;
}

}  // namespace asysonata
