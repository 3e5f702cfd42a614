#ifndef ASYSONATA_LAUNCHER_JOB_FOLDER_H_
#define ASYSONATA_LAUNCHER_JOB_FOLDER_H_

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/base/files.h"
#include "agent/result/agent_files.h"
#include "agent/spec/spec.h"
#include "launcher/launch_record.h"

namespace asysonata {

// The folder that --out names: job.yaml, result.json, a folder an agent, and the launcher's own
// .launcher/. Users' files may lie beside these, and are never overwritten or deleted.
class JobFolder {
 public:
  // Fails if the folder has a record that this version cannot read.
  static absl::StatusOr<JobFolder> Open(const std::filesystem::path& path,
                                        std::string_view job_name);

  // Whether a launcher has started a job in the folder.
  static bool IsLaunchers(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }  // Absolute.
  std::filesystem::path SpecFile() const { return path_ / "job.yaml"; }
  std::filesystem::path ResultFile() const { return path_ / "result.json"; }
  std::filesystem::path BackendFolder() const { return OwnFolder() / "backend"; }
  AgentFiles FilesOf(std::string_view id) const { return {path_, id}; }

  // As it was when this object last read or wrote it.
  const std::optional<LaunchRecord>& record() const { return record_; }

  // Names the job's containers and its folders on other hosts.
  const std::string& tag() const { return record_ ? record_->tag : new_tag_; }

  // Takes the folder's lock, or says that a job runs there. Local agents inherit its descriptor, so
  // it lasts until the launcher and all of them have gone.
  absl::Status Lock();
  // For a launcher that adds agents to a running service, and so cannot have that lock: takes a
  // shared one that serves in its place, and the sole right to Revise, until EndRevision.
  absl::Status LockForRevision();
  void EndRevision() { revision_lock_ = Descriptor(-1); }
  int lock_descriptor() const { return lock_.valid() ? lock_.get() : guest_lock_.get(); }
  bool IsLockedByOthers() const;
  absl::Status BusyError() const;

  // Sets the last job's results aside, clears away the rest of it, and records this one. With
  // `resume`, checkpoints and logs stay.
  absl::Status Begin(const Spec& spec, const std::string& backend, bool resume);

  // Records `spec` in place of the running service's, and makes folders for its new agents.
  absl::Status Revise(const Spec& spec);
  // Reads the record again, and says whether another launcher has revised the job.
  bool NoticeRevision();
  // Sets aside what tells how the agent's last run ended.
  absl::Status ClearOutcomeOf(std::string_view id) const;

  absl::Status SetStage(LaunchRecord::Stage stage);
  // Whether any launcher has begun to stop the job.
  bool IsStopping() const;

 private:
  JobFolder(std::filesystem::path path, std::string new_tag);

  std::filesystem::path OwnFolder() const { return path_ / ".launcher"; }
  std::filesystem::path RecordFile() const { return OwnFolder() / "record.json"; }
  std::filesystem::path LockFile() const { return OwnFolder() / "lock"; }
  std::filesystem::path GuestLockFile() const { return OwnFolder() / "guest-lock"; }
  std::vector<std::string> RecordedIds() const;
  absl::Status CheckNothingIsInTheWay(const Spec& spec) const;
  absl::Status WriteSpec(const Spec& spec) const;
  absl::Status ClearLastJob(const Spec& spec, bool resume) const;

  std::filesystem::path path_;
  std::string new_tag_;
  std::optional<LaunchRecord> record_;
  Descriptor lock_{-1};
  Descriptor guest_lock_{-1};
  Descriptor revision_lock_{-1};
};

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_JOB_FOLDER_H_
