#include "agent/data/line_reader.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "agent/core/status_macros.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kReadBlockBytes = size_t{128} << 10;
constexpr int kSampleLines = 200;
constexpr size_t kAmpleSampleBytes = size_t{1} << 20;

// What a file is, if its first bytes show that it is not text.
const char* BinaryFormatOf(std::string_view head) {
  if (head.starts_with("PK\x03\x04")) return "a zip archive or a spreadsheet workbook";
  if (head.starts_with("\xd0\xcf\x11\xe0")) return "an Excel workbook";
  if (head.starts_with("PAR1\x15")) return "a Parquet file";
  if (head.starts_with("\xfd\x37zXZ")) return "compressed with xz";
  if (head.starts_with("\x28\xb5\x2f\xfd")) return "compressed with zstd";
  if (head.starts_with("BZh") && head.substr(0, 10).ends_with("1AY&SY")) {
    return "compressed with bzip2";
  }
  return nullptr;
}

absl::Status Unreadable(int error) {
  return Refusal("cannot be read: ", std::generic_category().message(error));
}

}  // namespace

LineReader::LineReader(std::string text, std::filesystem::path path)
    : path_(std::move(path)), buffer_(std::move(text)) {}

absl::StatusOr<LineReader> LineReader::Open(const std::filesystem::path& path,
                                            const std::string& encoding, LoadProgress progress) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return Located(path, 0, Unreadable(errno));
  struct stat about {};
  fstat(descriptor, &about);
  LineReader reader("", path);
  reader.encoding_ = encoding;
  reader.progress_ = std::move(progress);
  reader.file_bytes_ = about.st_size;
  // zlib passes on a file that is not gzipped as it is.
  reader.file_.reset(gzdopen(descriptor, "rb"), gzclose);
  reader.Refill();
  RETURN_IF_ERROR(reader.status_);
  return reader;
}

absl::Status LineReader::BeginDecoding(std::string_view& bytes) {
  if (const char* format = BinaryFormatOf(bytes)) {
    return Refusal("this is ", format, "; save it as CSV, plain or gzipped");
  }
  ASSIGN_OR_RETURN(decoder_, TextDecoder::For(bytes, encoding_));
  bytes.remove_prefix(decoder_.mark_bytes());
  return absl::OkStatus();
}

absl::Status LineReader::ReadBlock() {
  block_.resize(kReadBlockBytes);
  const int got = gzread(file_.get(), block_.data(), kReadBlockBytes);
  const int system_error = errno;
  int error = Z_OK;
  gzerror(file_.get(), &error);
  if (error == Z_ERRNO) return Unreadable(system_error);
  if (error != Z_OK) return Refusal("the gzipped data are damaged or cut short");
  std::string_view bytes(block_.data(), got);
  if (!std::exchange(has_begun_, true)) RETURN_IF_ERROR(BeginDecoding(bytes));
  const size_t old_size = buffer_.size();
  RETURN_IF_ERROR(decoder_.Decode(bytes, buffer_));
  if (buffer_.find('\0', old_size) != std::string::npos) {
    return Refusal("this is not a text file: it has zero bytes; if it is text, set data.encoding");
  }
  if (progress_ && !progress_(ShareOfFileRead())) return absl::CancelledError("loading stopped");
  if (got > 0) return absl::OkStatus();
  file_ = nullptr;
  return decoder_.mid_character() ? Refusal("the file ends in the middle of a character")
                                  : absl::OkStatus();
}

bool LineReader::Refill() {
  if (!file_ || !status_.ok()) return false;
  status_ = Located(path_, 0, ReadBlock());
  return status_.ok();
}

double LineReader::ShareOfFileRead() const {
  if (!file_ || file_bytes_ == 0) return 1;
  return std::clamp(static_cast<double>(gzoffset(file_.get())) / file_bytes_, 1e-9, 1.0);
}

double LineReader::EstimatedGrowth() const {
  const double decoded = static_cast<double>(discarded_bytes_ + buffer_.size());
  return decoded / ShareOfFileRead() / std::max<double>(discarded_bytes_ + position_, 1);
}

// Remembering the next LF keeps a text that has only CRs from being searched once a line.
size_t LineReader::FindLineEnd(size_t from) {
  const std::string_view text = buffer_;
  next_feed_ = std::min(text.find('\n', std::max(from, next_feed_)), text.size());
  return std::min(text.substr(0, next_feed_).find('\r', from), next_feed_);
}

std::optional<std::string_view> LineReader::Next() {
  size_t end = FindLineEnd(position_);
  // One more byte is needed to tell CR from CRLF.
  while (end + 1 >= buffer_.size() && file_) {
    if (end - position_ > kMaxLineBytes) {
      status_ =
          Located(path_, line_ + 1,
                  Refusal("the line is too long; the limit is ", kMaxLineBytes >> 20, " MiB"));
    }
    buffer_.erase(0, position_);
    end -= position_;
    next_feed_ -= position_;
    discarded_bytes_ += std::exchange(position_, 0);
    if (!Refill()) break;
    end = FindLineEnd(end);
  }
  if (!status_.ok() || position_ == buffer_.size()) return std::nullopt;
  const std::string_view text = buffer_;
  ending_ = text.substr(end, text.substr(end).starts_with("\r\n") ? 2 : 1);
  ++line_;
  const size_t start = std::exchange(position_, end + ending_.size());
  return text.substr(start, end - start);
}

std::string_view LineReader::Sample(int skipped) {
  int lines = -skipped;
  size_t whole = 0;
  size_t scanned = 0;
  const auto enough = [&] {
    return lines >= kSampleLines || (lines >= 4 && whole > kAmpleSampleBytes);
  };
  do {
    for (; scanned < buffer_.size() && !enough(); ++scanned) {
      if (buffer_[scanned] != '\n' && buffer_[scanned] != '\r') continue;
      lines += scanned > whole ? 1 : 0;
      whole = scanned + 1;
    }
    if (enough() || buffer_.size() > kMaxLineBytes)
      return std::string_view(buffer_).substr(0, whole);
  } while (Refill());
  return buffer_;
}

}  // namespace asysonata
