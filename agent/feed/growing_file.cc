#include "agent/feed/growing_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/data/binary_format.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr int64_t kFeedBlockBytes = 256 << 10;
constexpr int64_t kPageBytes = 4096;
// A file of up to 1 MiB is compared whole, and no larger one costs more.
constexpr size_t kMostPagesCompared = 256;

constexpr int64_t kNanosecondsInSecond = 1'000'000'000;
// Two writes within one tick of a file system's clock leave the same times. Some count in seconds.
constexpr int64_t kFineTickNs = 20'000'000;
constexpr int64_t kCoarseTickNs = 2 * kNanosecondsInSecond;

int64_t NanosecondsOf(const timespec& time) {
  return time.tv_sec % (INT64_MAX / kNanosecondsInSecond / 2) * kNanosecondsInSecond + time.tv_nsec;
}

bool IsInPresentTick(const timespec& time) {
  const std::chrono::nanoseconds now = std::chrono::system_clock::now().time_since_epoch();
  return std::abs(now.count() - NanosecondsOf(time)) <
         (time.tv_nsec == 0 ? kCoarseTickNs : kFineTickNs);
}

uint64_t HashOfPage(std::string_view page) { return Hasher().AddText(page).Finish(); }

absl::Status CannotOpen(int error) {
  if (error == ENOENT) return absl::UnavailableError("there is no such file");
  return Refusal("cannot be read: ", std::generic_category().message(error));
}

}  // namespace

bool FileWatch::MayHaveChanged(const std::filesystem::path& path) {
  struct stat about {};
  if (stat(path.c_str(), &about) != 0) about = {};
  const std::array<int64_t, 5> stamp = {static_cast<int64_t>(about.st_dev),
                                        static_cast<int64_t>(about.st_ino), about.st_size,
                                        NanosecondsOf(about.st_mtim), NanosecondsOf(about.st_ctim)};
  if (stamp_ == stamp) return false;
  stamp_ = IsInPresentTick(about.st_ctim) ? std::nullopt : std::optional(stamp);
  return true;
}

GrowingFile::GrowingFile(std::filesystem::path path, std::string encoding)
    : path_(std::move(path)), encoding_(std::move(encoding)) {}

absl::StatusOr<GrowingFile::Change> GrowingFile::Open() {
  // To open a pipe would otherwise wait for its writer.
  const int descriptor = open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return CannotOpen(errno);
  FILE* const file = fdopen(descriptor, "rb");
  if (file == nullptr) {
    close(descriptor);
    return CannotOpen(ENOMEM);
  }
  file_.reset(file, std::fclose);
  struct stat about {};
  if (fstat(descriptor, &about) != 0) return CannotOpen(errno);
  if (!S_ISREG(about.st_mode)) return Refusal("only a regular file can be followed");
  size_ = about.st_size;
  const std::array<uint64_t, 2> identity = {about.st_dev, about.st_ino};
  if (offset_ > 0) {
    if (is_gzipped_ || identity != identity_ || !HoldsWhatWasRead()) return Change::kReplaced;
    return size_ > offset_ ? Change::kGrown : Change::kNone;
  }
  identity_ = identity;
  is_gzipped_ = BytesAt(0, 2) == "\x1f\x8b";
  if (is_gzipped_) {
    ASSIGN_OR_RETURN(gzip_, ByteReader::Open(path_));
  }
  return Change::kGrown;
}

void GrowingFile::Close() {
  file_ = nullptr;
  gzip_ = nullptr;
}

absl::StatusOr<bool> GrowingFile::Read(std::string& text) {
  if (gzip_) {
    const absl::StatusOr<std::string_view> bytes = gzip_->Next();
    // It may be half written.
    if (!bytes.ok()) return absl::UnavailableError(bytes.status().message());
    offset_ = size_;
    if (bytes->empty()) return false;
    RETURN_IF_ERROR(Decode(*bytes, text));
    return true;
  }
  const std::string bytes = BytesAt(offset_, std::min(kFeedBlockBytes, size_ - offset_));
  if (bytes.empty()) return false;
  RETURN_IF_ERROR(Decode(bytes, text));
  Remember(bytes);
  return offset_ < size_;
}

double GrowingFile::ShareRead() const {
  if (gzip_) return gzip_->ShareRead();
  return size_ > 0 ? static_cast<double>(offset_) / size_ : 1;
}

std::string GrowingFile::BytesAt(int64_t offset, int64_t count) const {
  std::string bytes(count, '\0');
  bytes.resize(std::max<ssize_t>(pread(fileno(file_.get()), bytes.data(), count, offset), 0));
  return bytes;
}

bool GrowingFile::HoldsWhatWasRead() const {
  if (BytesAt(offset_ - std::ssize(tail_), std::ssize(tail_)) != tail_) return false;
  for (int64_t k = 0; k < std::ssize(page_hashes_); ++k) {
    if (HashOfPage(BytesAt(k * stride_ * kPageBytes, kPageBytes)) != page_hashes_[k]) return false;
  }
  return true;
}

void GrowingFile::Remember(std::string_view bytes) {
  const int64_t start = offset_ - std::ssize(tail_);
  tail_ += bytes;
  offset_ += std::ssize(bytes);
  while (true) {
    const int64_t next = std::ssize(page_hashes_) * stride_ * kPageBytes;
    if (next + kPageBytes > offset_) break;
    if (page_hashes_.size() < kMostPagesCompared) {
      page_hashes_.push_back(HashOfPage(std::string_view(tail_).substr(next - start, kPageBytes)));
      continue;
    }
    for (size_t k = 0; k < kMostPagesCompared / 2; ++k) page_hashes_[k] = page_hashes_[2 * k];
    page_hashes_.resize(kMostPagesCompared / 2);
    stride_ *= 2;
  }
  tail_.erase(0, std::max<int64_t>(std::ssize(tail_) - kPageBytes - offset_ % kPageBytes, 0));
}

absl::Status GrowingFile::Decode(std::string_view bytes, std::string& text) {
  if (!has_decoder_) {
    RETURN_IF_ERROR(CheckIsTextToFollow(bytes));
    ASSIGN_OR_RETURN(decoder_, TextDecoder::For(bytes, encoding_));
    unused_decoder_ = decoder_;
    has_decoder_ = true;
    bytes.remove_prefix(decoder_.mark_bytes());
  }
  const TextDecoder before = decoder_;
  const size_t size_before = text.size();
  if (decoder_.Decode(bytes, text).ok()) return absl::OkStatus();
  decoder_ = before;
  text.resize(size_before);
  for (const char& byte : bytes) {
    if (decoder_.Decode({&byte, 1}, text).ok()) continue;
    decoder_ = unused_decoder_;
    text += '\0';
    if (byte == '\n' || byte == '\r') text += byte;
  }
  return absl::OkStatus();
}

}  // namespace asysonata
