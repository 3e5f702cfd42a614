#include "agent/files/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace asysonata {
namespace {

// Returns zero or the error number.
int WriteNewFile(const std::filesystem::path& path, std::string_view content, mode_t mode) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (file < 0) return errno;
  int error = 0;
  while (!content.empty() && error == 0) {
    const ssize_t written = write(file, content.data(), content.size());
    if (written >= 0) {
      content.remove_prefix(written);
    } else if (errno != EINTR) {
      error = errno;
    }
  }
  // Network file systems report a full disk only here.
  if (close(file) != 0 && error == 0) error = errno;
  return error;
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
  // One fixed name, so that crashes cannot pile up leftovers.
  const std::filesystem::path partial = path.string() + ".partial";
  unlink(partial.c_str());
  int error = WriteNewFile(partial, content, access == FileAccess::kOwnerOnly ? 0600 : 0666);
  if (error == 0 && std::rename(partial.c_str(), path.c_str()) != 0) error = errno;
  if (error == 0) return absl::OkStatus();
  unlink(partial.c_str());
  return FileError("write", path, error);
}

}  // namespace asysonata
