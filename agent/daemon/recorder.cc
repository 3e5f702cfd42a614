#include "agent/daemon/recorder.h"

#include <system_error>
#include <utility>

#include "agent/base/clock.h"
#include "agent/base/status_macros.h"
#include "agent/daemon/log.h"
#include "agent/result/result_json.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A little under the second between two statuses, so that the next one finds it due.
constexpr Seconds kTimelineInterval = 0.9;

}  // namespace

Recorder::Recorder(AgentFiles files) : files_(std::move(files)), shelf_(files_.folder) {}

std::optional<SavedAgent> Recorder::Recover(uint64_t job_digest, const std::string& id) {
  std::optional<SavedAgent> saved = ReadCheckpoint(job_digest, id);
  const bool resumes = saved && !saved->state.finished;
  if (resumes) history_ = History(ReadHistory(files_).value_or(history_.points()));
  if (resumes && saved->state.verdict && WorthOfFile(shelf_.current()) == ResultWorth::kConverged) {
    has_earlier_result_ = false;
    open_result_ = shelf_.current();
  } else {
    SetAsideEarlierResult();
  }
  return saved;
}

void Recorder::SetAsideEarlierResult() {
  has_earlier_result_ = !Noted(shelf_.SetAside()).ok();
  if (open_result_ && !has_earlier_result_) open_result_ = shelf_.previous();
}

std::optional<SavedAgent> Recorder::ReadCheckpoint(uint64_t job_digest,
                                                   const std::string& id) const {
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
  return *std::move(saved);
}

void Recorder::WriteCheckpoint(const SavedAgent& saved, bool durably) {
  std::string bytes = EncodeCheckpoint(saved);
  if (bytes == last_checkpoint_) return;
  const auto write = durably ? WriteFileDurably : WriteFileAtomically;
  if (!Noted(write(files_.checkpoint(), bytes, FileAccess::kShared)).ok()) return;
  last_checkpoint_ = std::move(bytes);
  // The history of a finished job stays until the job runs again, as its checkpoint does.
  if (saved.state.finished && history_.points().empty()) return;
  Noted(WriteFileAtomically(files_.history(), HistoryToCsv(history_.points()))).IgnoreError();
}

void Recorder::WriteSpec(const Spec& spec) {
  std::error_code absent;
  const std::filesystem::path out = files_.folder.parent_path();
  if (std::filesystem::exists(out / ".launcher", absent) &&
      std::filesystem::equivalent(spec.path, out / "job.yaml", absent)) {
    return;
  }
  Noted(WriteFileAtomically(files_.spec(), SpecToYaml(spec))).IgnoreError();
}

void Recorder::WriteStatus(const AgentStatus& status) {
  Noted(WriteFileAtomically(files_.status(), StatusToJson(status) + "\n")).IgnoreError();
  WriteTimelineIfDue();
}

absl::Status Recorder::WriteResult(const Result& result) {
  if (KeepsEstimate(result.task)) AddToTimeline(result);
  if (has_earlier_result_) RETURN_IF_ERROR(Noted(shelf_.SetAside()));
  has_earlier_result_ = false;
  // A live estimate is soon replaced, and is learnt again after a power cut.
  if (result.outcome == Outcome::kTracking) {
    return Noted(WriteFileAtomically(shelf_.current(), ResultToJson(result)));
  }
  open_result_ = shelf_.current();
  return Noted(shelf_.Write(result));
}

void Recorder::WithdrawResult() {
  if (const auto file = std::exchange(open_result_, std::nullopt)) {
    Noted(shelf_.Withdraw(*file)).IgnoreError();
  }
}

void Recorder::AddToTimeline(const Result& result) {
  if (!timeline_) timeline_ = ReadTimeline(files_).value_or(Timeline());
  timeline_has_news_ |= timeline_->Add(result, UnixNow());
  if (result.outcome != Outcome::kTracking) timeline_due_at_ = 0;
  WriteTimelineIfDue();
}

void Recorder::WriteTimelineIfDue() {
  if (!timeline_ || !timeline_has_news_ || MonotonicNow() < timeline_due_at_) return;
  timeline_due_at_ = MonotonicNow() + kTimelineInterval;
  timeline_has_news_ = !Noted(WriteFileAtomically(files_.timeline(), timeline_->ToCsv())).ok();
}

absl::Status Recorder::Noted(absl::Status status) {
  if (status.ok()) return status;
  if (first_error_.empty()) first_error_ = std::string(status.message());
  Log(LogLevel::kWarning, std::string(status.message()));
  return status;
}

}  // namespace asysonata
