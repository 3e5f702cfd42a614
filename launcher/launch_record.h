#ifndef ASYSONATA_LAUNCHER_LAUNCH_RECORD_H_
#define ASYSONATA_LAUNCHER_LAUNCH_RECORD_H_

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"

namespace asysonata {

// What a later launcher must know of the job that was last started in a folder.
struct LaunchRecord {
  enum class Stage { kStarted, kStopping, kCleanedUp };

  std::string backend;
  std::string tag;
  std::string inputs;  // InputFingerprint of its spec.
  std::vector<std::string> ids;
  Stage stage = Stage::kStarted;
  // How often `up` has changed the running service, and the agents that this removed.
  int revision = 0;
  std::vector<std::string> former_ids;
};

// Changes when the job does, or when any of its data files on this machine is touched.
std::string InputFingerprint(const Spec& spec);

// NotFound if the file is absent.
absl::StatusOr<LaunchRecord> ReadLaunchRecord(const std::filesystem::path& path);
absl::Status WriteLaunchRecord(const std::filesystem::path& path, const LaunchRecord& record);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_LAUNCH_RECORD_H_
