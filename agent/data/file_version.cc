#include "agent/data/file_version.h"

#include <sys/stat.h>

#include <algorithm>
#include <ctime>
#include <fstream>
#include <functional>
#include <string>
#include <string_view>

namespace asysonata {
namespace {

// FAT's times are the coarsest, in steps of two seconds.
constexpr std::chrono::seconds kLongestTick(3);
// A file server's clock may be behind this machine's.
constexpr int64_t kSurelyOldSeconds = 600;
constexpr size_t kHashedBlockBytes = size_t{128} << 10;

std::optional<uint64_t> HashOfBytes(const std::filesystem::path& path) {
  constexpr uint64_t kOddMultiplier = 0x9e37'79b9'7f4a'7c15;
  std::ifstream file(path, std::ios::binary);
  std::string block(kHashedBlockBytes, '\0');
  uint64_t hash = 0;
  while (file.read(block.data(), std::ssize(block)).gcount() > 0) {
    const std::string_view bytes(block.data(), file.gcount());
    hash = hash * kOddMultiplier + std::hash<std::string_view>()(bytes);
  }
  return file.eof() && !file.bad() ? std::optional(hash) : std::nullopt;
}

}  // namespace

std::optional<FileVersion::Stamp> FileVersion::StampOf(const std::filesystem::path& path) {
  struct stat about {};
  if (stat(path.c_str(), &about) != 0 || !S_ISREG(about.st_mode)) return std::nullopt;
  return Stamp{.device = about.st_dev,
               .inode = about.st_ino,
               .bytes = about.st_size,
               .modified = {about.st_mtim.tv_sec, about.st_mtim.tv_nsec},
               .changed = {about.st_ctim.tv_sec, about.st_ctim.tv_nsec}};
}

std::optional<FileVersion> FileVersion::Of(const std::filesystem::path& path) {
  const std::optional<Stamp> stamp = StampOf(path);
  if (!stamp) return std::nullopt;
  FileVersion version;
  version.stamp_ = *stamp;
  version.seen_at_ = std::chrono::steady_clock::now();
  const int64_t last_touched = std::max(stamp->modified[0], stamp->changed[0]);
  if (last_touched < std::time(nullptr) - kSurelyOldSeconds) return version;
  version.hash_ = HashOfBytes(path);
  return version.hash_ ? std::optional(version) : std::nullopt;
}

bool FileVersion::IsCurrent(const std::filesystem::path& path) {
  const bool tick_has_passed = std::chrono::steady_clock::now() > seen_at_ + kLongestTick;
  if (!HasSameStamp(path) || (hash_ && HashOfBytes(path) != hash_)) return false;
  if (tick_has_passed) hash_.reset();
  return true;
}

}  // namespace asysonata
