#include "agent/base/files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>
#include <vector>

#include "absl/strings/str_cat.h"

namespace asysonata {
namespace {

// Returns zero or the error number. A file system that cannot sync at all is no error.
int SyncDescriptor(int descriptor) {
  while (fsync(descriptor) != 0) {
    if (errno != EINTR) return errno == EINVAL || errno == ENOTSUP || errno == ENOSYS ? 0 : errno;
  }
  return 0;
}

// Returns zero or the error number.
int WriteAll(int descriptor, std::string_view content) {
  while (!content.empty()) {
    const ssize_t written = write(descriptor, content.data(), content.size());
    if (written >= 0) {
      content.remove_prefix(written);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

bool EndsInMidLine(int descriptor) {
  struct stat about {};
  char last = '\n';
  return fstat(descriptor, &about) == 0 && about.st_size > 0 &&
         pread(descriptor, &last, 1, about.st_size - 1) == 1 && last != '\n';
}

// Returns zero or the error number.
int WriteNewFile(const std::filesystem::path& path, std::string_view content, FileAccess access,
                 bool sync) {
  const mode_t mode = access == FileAccess::kOwnerOnly ? 0600 : 0666;
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (file < 0) return errno;
  int error = WriteAll(file, content);
  if (sync && error == 0) error = SyncDescriptor(file);
  // Network file systems report a full disk only here.
  if (close(file) != 0 && error == 0) error = errno;
  return error;
}

// As rename, but it fails if the new name is taken.
int RenameToFreeName(const char* from, const char* to) {
  if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0) return 0;
  // Network file systems lack that flag, and have links.
  if ((errno != EINVAL && errno != ENOSYS) || link(from, to) != 0) return -1;
  return unlink(from);
}

absl::Status PlaceFile(const std::filesystem::path& path, std::string_view content,
                       FileAccess access, bool sync, int (*move)(const char*, const char*)) {
  // One fixed name, so that crashes cannot pile up leftovers.
  const std::filesystem::path partial = path.string() + ".partial";
  unlink(partial.c_str());
  int error = WriteNewFile(partial, content, access, sync);
  if (error == 0 && move(partial.c_str(), path.c_str()) != 0) error = errno;
  if (error == 0) return absl::OkStatus();
  unlink(partial.c_str());
  return FileError("write", path, error);
}

}  // namespace

Descriptor::~Descriptor() {
  if (valid()) close(number_);
}

absl::Status FileError(std::string_view verb, const std::filesystem::path& path, int error_number) {
  return {error_number == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kUnavailable,
          absl::StrCat("cannot ", std::string(verb), " ", path.string(), ": ",
                       std::generic_category().message(error_number))};
}

absl::StatusOr<std::string> ReadWholeFile(const std::filesystem::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.valid()) return FileError("read", path, errno);
  std::string content;
  std::array<char, 16384> block;
  while (const ssize_t count = read(file.get(), block.data(), block.size())) {
    if (count > 0) {
      content.append(block.data(), count);
    } else if (errno != EINTR) {
      return FileError("read", path, errno);
    }
  }
  return content;
}

absl::Status WriteFileAtomically(const std::filesystem::path& path, std::string_view content,
                                 FileAccess access) {
  return PlaceFile(path, content, access, /*sync=*/false, std::rename);
}

absl::Status WriteFileDurably(const std::filesystem::path& path, std::string_view content,
                              FileAccess access) {
  const absl::Status replaced = PlaceFile(path, content, access, /*sync=*/true, std::rename);
  return replaced.ok() ? SyncFolder(path.parent_path()) : replaced;
}

absl::Status CreateFileDurably(const std::filesystem::path& path, std::string_view content,
                               FileAccess access) {
  const absl::Status placed = PlaceFile(path, content, access, /*sync=*/true, RenameToFreeName);
  return placed.ok() ? SyncFolder(path.parent_path()) : placed;
}

absl::Status LineLog::Append(std::string line) {
  if (!file_.valid()) {
    const int opened = open(path_.c_str(), O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    if (opened < 0) return FileError("write", path_, errno);
    file_ = Descriptor(opened);
  }
  if (EndsInMidLine(file_.get())) line.insert(0, 1, '\n');
  line += '\n';
  const int error = WriteAll(file_.get(), line);
  return error == 0 ? absl::OkStatus() : FileError("write", path_, error);
}

absl::Status LineLog::Sync() {
  if (const int error = SyncDescriptor(file_.get())) return FileError("write", path_, error);
  return std::exchange(name_is_synced_, true) ? absl::OkStatus() : SyncFolder(path_.parent_path());
}

absl::Status SyncFolder(const std::filesystem::path& folder) {
  const Descriptor opened(
      open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // One may be allowed to write in a folder and not to read it, and then nothing can be done.
  if (!opened.valid() && errno == EACCES) return absl::OkStatus();
  const int error = opened.valid() ? SyncDescriptor(opened.get()) : errno;
  return error == 0 ? absl::OkStatus() : FileError("sync", folder, error);
}

absl::Status MakeFolders(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> parents_of_new;
  std::error_code error;
  for (std::filesystem::path part = folder;
       part.has_relative_path() && !std::filesystem::exists(part, error);) {
    part = part.parent_path();
    parents_of_new.push_back(part);
  }
  std::filesystem::create_directories(folder, error);
  if (error) return FileError("create", folder, error.value());
  absl::Status status;
  for (const std::filesystem::path& parent : parents_of_new) status.Update(SyncFolder(parent));
  return status;
}

}  // namespace asysonata
