#include "agent/data/line_reader.h"

#include <algorithm>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/data/binary_format.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr int kSampleLines = 200;
constexpr size_t kAmpleSampleBytes = size_t{1} << 20;

}  // namespace

LineReader::LineReader(std::string text, std::filesystem::path path, int64_t lines_above)
    : path_(std::move(path)), buffer_(std::move(text)), line_(lines_above) {}

absl::StatusOr<LineReader> LineReader::Open(const std::filesystem::path& path,
                                            const std::string& encoding, LoadProgress progress) {
  absl::StatusOr<std::unique_ptr<ByteReader>> file = ByteReader::Open(path);
  RETURN_IF_ERROR(Located(path, 0, file.status()));
  LineReader reader("", path);
  reader.encoding_ = encoding;
  reader.progress_ = std::move(progress);
  reader.file_ = *std::move(file);
  reader.Refill();
  RETURN_IF_ERROR(reader.status_);
  return reader;
}

absl::Status LineReader::BeginDecoding(std::string_view& bytes) {
  RETURN_IF_ERROR(CheckIsText(bytes));
  ASSIGN_OR_RETURN(decoder_, TextDecoder::For(bytes, encoding_));
  bytes.remove_prefix(decoder_.mark_bytes());
  return absl::OkStatus();
}

absl::Status LineReader::ReadBlock() {
  ASSIGN_OR_RETURN(std::string_view bytes, file_->Next());
  const bool at_end = bytes.empty();
  if (!std::exchange(has_begun_, true)) RETURN_IF_ERROR(BeginDecoding(bytes));
  const size_t old_size = buffer_.size();
  RETURN_IF_ERROR(decoder_.Decode(bytes, buffer_));
  if (buffer_.find('\0', old_size) != std::string::npos) {
    return Refusal("this is not a text file: it holds NUL bytes; if it is text, set data.encoding");
  }
  if (progress_ && !progress_(ShareOfFileRead())) return absl::CancelledError("loading stopped");
  if (!at_end) return absl::OkStatus();
  file_ = nullptr;
  return decoder_.Finish(buffer_);
}

bool LineReader::Refill() {
  if (!file_ || !status_.ok()) return false;
  status_ = Located(path_, 0, ReadBlock());
  return status_.ok();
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
