#include "launcher/system/files.h"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "agent/base/files.h"

namespace asysonata {

namespace fs = std::filesystem;

bool PathExists(const fs::path& path) {
  std::error_code error;
  return fs::exists(fs::symlink_status(path, error));
}

bool IsFolder(const fs::path& path) {
  std::error_code absent;
  return fs::is_directory(path, absent);
}

fs::path AbsolutePath(const fs::path& path) {
  std::error_code error;
  fs::path absolute;
  for (const fs::path& part : fs::absolute(path, error)) {
    if (part.empty() || part == ".") continue;
    const bool climbs = part == ".." && fs::is_directory(fs::symlink_status(absolute, error));
    absolute = climbs && absolute.filename() != ".." ? absolute.parent_path() : absolute / part;
  }
  return absolute;
}

void RemoveIfPresent(const fs::path& path) {
  std::error_code ignored;
  fs::remove(path, ignored);
}

void RemoveIfEmpty(const fs::path& folder) { rmdir(folder.c_str()); }

absl::Status InTheWayError(const fs::path& path) {
  return absl::AlreadyExistsError(
      path.string() +
      " would be overwritten, and asysonata did not write it; choose another --out");
}

absl::StatusOr<TemporaryFolder> TemporaryFolder::Make() {
  std::error_code error;
  std::string name = fs::temp_directory_path(error) / "asysonata-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) return FileError("create", name, errno);
  return TemporaryFolder(name);
}

TemporaryFolder::TemporaryFolder(fs::path path) : path_(std::move(path)) {}

TemporaryFolder::TemporaryFolder(TemporaryFolder&& other) noexcept
    : path_(std::exchange(other.path_, {})) {}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  if (!path_.empty()) fs::remove_all(path_, ignored);
}

}  // namespace asysonata
