#ifndef ASYSONATA_AGENT_BASE_FILES_H_
#define ASYSONATA_AGENT_BASE_FILES_H_

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace asysonata {

// Owns a file descriptor. A negative one stands for none.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  bool valid() const { return number_ >= 0; }
  int get() const { return number_; }

 private:
  int number_;
};

// "cannot VERB PATH: the system's reason". It is NotFound if the file is absent.
absl::Status FileError(std::string_view verb, const std::filesystem::path& path, int error_number);

absl::StatusOr<std::string> ReadWholeFile(const std::filesystem::path& path);

enum class FileAccess { kShared, kOwnerOnly };

// Replaces `path` so that a reader, or a crash of this process, finds the old content or the new
// and never a mixture. After an error the old content stands. It does not wait for the disk.
absl::Status WriteFileAtomically(const std::filesystem::path& path, std::string_view content,
                                 FileAccess access = FileAccess::kShared);

// The same, and it returns only once the content and the name would survive a power cut.
absl::Status WriteFileDurably(const std::filesystem::path& path, std::string_view content,
                              FileAccess access = FileAccess::kShared);

// Writes a file that must not exist yet, and waits for the disk likewise.
absl::Status CreateFileDurably(const std::filesystem::path& path, std::string_view content,
                               FileAccess access = FileAccess::kShared);

// A file of lines that is only ever appended to, by one process at a time. A line that a crash or a
// full disk cut short stays as it is, and the next begins after a line break.
class LineLog {
 public:
  explicit LineLog(std::filesystem::path path) : path_(std::move(path)) {}

  // Creates the file if need be.
  absl::Status Append(std::string line);
  // Waits until the lines so far would survive a power cut.
  absl::Status Sync();

 private:
  std::filesystem::path path_;
  Descriptor file_{-1};
  bool name_is_synced_ = false;
};

// Waits until the names in the folder, and the absence of those removed, are on the disk.
absl::Status SyncFolder(const std::filesystem::path& folder);

// Creates the folder and any that are absent above it, so that they survive a power cut.
absl::Status MakeFolders(const std::filesystem::path& folder);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_FILES_H_
