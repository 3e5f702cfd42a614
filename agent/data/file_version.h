#ifndef ASYSONATA_AGENT_DATA_FILE_VERSION_H_
#define ASYSONATA_AGENT_DATA_FILE_VERSION_H_

#include <array>
#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>

namespace asysonata {

// Tells whether a file still holds what it did. Its device, inode, size and times decide, but two
// writes within one tick of the file system's clock leave the same times. So the bytes of a file
// that changed lately are compared too, until a tick has surely passed.
class FileVersion {
 public:
  // Nothing for what is not a plain file that can be read.
  static std::optional<FileVersion> Of(const std::filesystem::path& path);

  bool IsCurrent(const std::filesystem::path& path);
  // The same without a look at the bytes, so only "no" is certain.
  bool HasSameStamp(const std::filesystem::path& path) const { return StampOf(path) == stamp_; }

 private:
  struct Stamp {
    uint64_t device;
    uint64_t inode;
    int64_t bytes;
    std::array<int64_t, 2> modified;  // Seconds and nanoseconds.
    std::array<int64_t, 2> changed;
    bool operator==(const Stamp&) const = default;
  };

  static std::optional<Stamp> StampOf(const std::filesystem::path& path);

  Stamp stamp_{};
  std::chrono::steady_clock::time_point seen_at_;
  std::optional<uint64_t> hash_;  // While the stamp alone cannot be trusted.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_FILE_VERSION_H_
