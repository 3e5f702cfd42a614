#ifndef ASYSONATA_LAUNCHER_SYSTEM_FILES_H_
#define ASYSONATA_LAUNCHER_SYSTEM_FILES_H_

#include <filesystem>

#include "absl/status/statusor.h"

namespace asysonata {

// Whether anything, even a broken link, has this name.
bool PathExists(const std::filesystem::path& path);

bool IsFolder(const std::filesystem::path& path);

// Absolute and tidy. A ".." after a link stays, so it names the file that `path` names.
std::filesystem::path AbsolutePath(const std::filesystem::path& path);

// Removes a file or an empty folder, if it is there.
void RemoveIfPresent(const std::filesystem::path& path);
// Removes an empty folder, and never a link to one.
void RemoveIfEmpty(const std::filesystem::path& folder);

// The refusal to overwrite a file that this program did not write.
absl::Status InTheWayError(const std::filesystem::path& path);

// A folder that only this user can open, removed with all that it holds.
class TemporaryFolder {
 public:
  static absl::StatusOr<TemporaryFolder> Make();
  TemporaryFolder(TemporaryFolder&& other) noexcept;
  ~TemporaryFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  explicit TemporaryFolder(std::filesystem::path path);

  std::filesystem::path path_;
};

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_SYSTEM_FILES_H_
