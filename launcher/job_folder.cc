#include "launcher/job_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/utsname.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/result/result_json.h"
#include "agent/result/result_shelf.h"
#include "launcher/export/names.h"
#include "launcher/system/files.h"
#include "launcher/system/waiting.h"

namespace asysonata {
namespace {

namespace fs = std::filesystem;

constexpr char kReportName[] = "report.html";

// What tells how a run ended, and what a resumed run builds on.
std::vector<fs::path> OutcomeFiles(const AgentFiles& files) {
  const ResultShelf shelf(files.folder);
  return {shelf.current(), shelf.previous(), shelf.unconverged(), files.status(),
          files.last_exit()};
}
std::vector<fs::path> ProgressFiles(const AgentFiles& files) {
  return {files.checkpoint(), files.history(), files.timeline(),
          files.log(),        files.lock(),    files.spec()};
}

void RemoveAll(const std::vector<fs::path>& paths) {
  for (const fs::path& path : paths) RemoveIfPresent(path);
}

// Gives `busy` if others keep the lock for longer than one that is just ending would.
absl::StatusOr<Descriptor> TakeFileLock(const fs::path& path, int kind, const absl::Status& busy) {
  Descriptor lock(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!lock.valid()) return FileError("open", path, errno);
  const Seconds deadline = MonotonicNow() + 0.5;
  while (flock(lock.get(), kind | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) return FileError("lock", path, errno);
    if (MonotonicNow() > deadline) return busy;
    WaitForAny({}, 0.01);
  }
  return lock;
}

bool WouldWaitForLock(const fs::path& path, int kind) {
  const Descriptor lock(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  return lock.valid() && flock(lock.get(), kind | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

}  // namespace

JobFolder::JobFolder(fs::path path, std::string new_tag)
    : path_(std::move(path)), new_tag_(std::move(new_tag)) {}

absl::StatusOr<JobFolder> JobFolder::Open(const fs::path& path, std::string_view job_name) {
  const fs::path absolute = AbsolutePath(path);
  utsname machine{};
  uname(&machine);
  const uint64_t place = Hasher().AddText(machine.nodename).AddText(absolute.native()).Finish();
  JobFolder folder(absolute,
                   absl::StrCat("asysonata-", PortableName(job_name), "-", HexDigits(place, 8)));
  if (PathExists(folder.RecordFile())) {
    ASSIGN_OR_RETURN(folder.record_, ReadLaunchRecord(folder.RecordFile()));
  }
  return folder;
}

bool JobFolder::IsLaunchers(const fs::path& path) {
  return PathExists(JobFolder(path, "").RecordFile());
}

absl::Status JobFolder::Lock() {
  RETURN_IF_ERROR(MakeFolders(OwnFolder()));
  ASSIGN_OR_RETURN(lock_, TakeFileLock(LockFile(), LOCK_EX, BusyError()));
  if (PathExists(GuestLockFile())) {
    RETURN_IF_ERROR(TakeFileLock(GuestLockFile(), LOCK_EX, BusyError()).status());
  }
  if (PathExists(RecordFile())) {
    ASSIGN_OR_RETURN(record_, ReadLaunchRecord(RecordFile()));
  }
  return absl::OkStatus();
}

absl::Status JobFolder::LockForRevision() {
  const absl::Status busy = absl::FailedPreconditionError(
      absl::StrCat("another `asysonata up` is changing the job in ", path_.string()));
  ASSIGN_OR_RETURN(revision_lock_, TakeFileLock(OwnFolder() / "revision-lock", LOCK_EX, busy));
  ASSIGN_OR_RETURN(guest_lock_, TakeFileLock(GuestLockFile(), LOCK_SH, busy));
  return absl::OkStatus();
}

bool JobFolder::IsLockedByOthers() const {
  return (!lock_.valid() && WouldWaitForLock(LockFile(), LOCK_SH)) ||
         (!guest_lock_.valid() && WouldWaitForLock(GuestLockFile(), LOCK_EX));
}

absl::Status JobFolder::BusyError() const {
  return absl::FailedPreconditionError(
      absl::StrCat("a job is already running in ", path_.string(),
                   "; stop it with `asysonata down` and the same --out, or choose another"));
}

std::vector<std::string> JobFolder::RecordedIds() const {
  if (!record_) return {};
  std::vector<std::string> ids = record_->ids;
  ids.insert(ids.end(), record_->former_ids.begin(), record_->former_ids.end());
  return ids;
}

absl::Status JobFolder::CheckNothingIsInTheWay(const Spec& spec) const {
  const std::vector<std::string> recorded = RecordedIds();
  if (!record_ && PathExists(SpecFile())) return InTheWayError(SpecFile());
  if (!record_ && PathExists(ResultFile()) && !ReadResult(ResultFile()).ok()) {
    return InTheWayError(ResultFile());
  }
  const ResultShelf shelf(path_);
  for (const fs::path& kept : {shelf.previous(), shelf.unconverged()}) {
    if (PathExists(kept) && WorthOfFile(kept) == ResultWorth::kNoResult) return InTheWayError(kept);
  }
  for (const AgentSpec& agent : spec.agents) {
    const AgentFiles files = FilesOf(agent.id);
    // A lock beside a status marks the folder of an agent that was started by hand.
    const bool ours = std::ranges::count(recorded, agent.id) > 0 ||
                      (PathExists(files.lock()) && ReadStatus(files).ok());
    if (ours || !PathExists(files.folder)) continue;
    for (const std::vector<fs::path>& paths : {OutcomeFiles(files), ProgressFiles(files)}) {
      const auto found = std::ranges::find_if(paths, PathExists);
      if (found != paths.end()) return InTheWayError(*found);
    }
  }
  return absl::OkStatus();
}

absl::Status JobFolder::ClearLastJob(const Spec& spec, bool resume) const {
  const ResultShelf shelf(path_);
  if (record_) {
    RemoveIfPresent(path_ / kReportName);
    for (const std::string& id : RecordedIds()) {
      if (spec.graph.Find(id)) continue;
      // The folder of an agent that has left the spec goes. If the launcher was killed, only the
      // agents have the result.
      const AgentFiles files = FilesOf(id);
      if (!PathExists(ResultFile())) RETURN_IF_ERROR(shelf.Keep(files.result()));
      RemoveAll(OutcomeFiles(files));
      RemoveAll(ProgressFiles(files));
      RemoveIfEmpty(files.folder);
    }
  }
  RETURN_IF_ERROR(shelf.SetAside());
  for (const AgentSpec& agent : spec.agents) {
    RETURN_IF_ERROR(ClearOutcomeOf(agent.id));
    if (!resume) RemoveAll(ProgressFiles(FilesOf(agent.id)));
  }
  return absl::OkStatus();
}

absl::Status JobFolder::ClearOutcomeOf(std::string_view id) const {
  const AgentFiles files = FilesOf(id);
  RETURN_IF_ERROR(ResultShelf(files.folder).SetAside());
  RemoveIfPresent(files.status());
  RemoveIfPresent(files.last_exit());
  return absl::OkStatus();
}

absl::Status JobFolder::Begin(const Spec& spec, const std::string& backend, bool resume) {
  RETURN_IF_ERROR(CheckNothingIsInTheWay(spec));
  RETURN_IF_ERROR(ClearLastJob(spec, resume));
  record_ = {.backend = backend,
             .tag = new_tag_,
             .inputs = InputFingerprint(spec),
             .ids = spec.graph.ids()};
  RETURN_IF_ERROR(WriteLaunchRecord(RecordFile(), *record_));
  return WriteSpec(spec);
}

absl::Status JobFolder::Revise(const Spec& spec) {
  if (!record_ || IsStopping()) {
    return absl::FailedPreconditionError("the job in " + path_.string() + " is being stopped");
  }
  RETURN_IF_ERROR(CheckNothingIsInTheWay(spec));
  // The spec comes first, since whoever sees the new revision reads it.
  RETURN_IF_ERROR(WriteSpec(spec));
  record_->former_ids = RecordedIds();
  std::erase_if(record_->former_ids,
                [&](const std::string& id) { return spec.graph.Find(id).has_value(); });
  record_->ids = spec.graph.ids();
  record_->inputs = InputFingerprint(spec);
  ++record_->revision;
  return WriteLaunchRecord(RecordFile(), *record_);
}

bool JobFolder::NoticeRevision() {
  absl::StatusOr<LaunchRecord> record = ReadLaunchRecord(RecordFile());
  if (!record_ || !record.ok() || record->revision <= record_->revision) return false;
  record_ = *std::move(record);
  return true;
}

absl::Status JobFolder::WriteSpec(const Spec& spec) const {
  for (const AgentSpec& agent : spec.agents) {
    // The one sync below serves all of these.
    std::error_code error;
    fs::create_directory(FilesOf(agent.id).folder, error);
    if (error) return FileError("create", FilesOf(agent.id).folder, error.value());
  }
  return WriteFileDurably(SpecFile(), SpecToYaml(spec));
}

absl::Status JobFolder::SetStage(LaunchRecord::Stage stage) {
  if (!record_ || record_->stage == stage) return absl::OkStatus();
  record_->stage = stage;
  return WriteLaunchRecord(RecordFile(), *record_);
}

bool JobFolder::IsStopping() const {
  const absl::StatusOr<LaunchRecord> record = ReadLaunchRecord(RecordFile());
  return record.ok() && record->stage != LaunchRecord::Stage::kStarted;
}

}  // namespace asysonata
