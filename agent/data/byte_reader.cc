#include "agent/data/byte_reader.h"

#include <sys/stat.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using std::string_view_literals::operator""sv;

constexpr size_t kReadBlockBytes = size_t{128} << 10;
constexpr std::string_view kGzipMagic = "\x1f\x8b";
constexpr int kGzipWindowBits = 16 + MAX_WBITS;

absl::Status Unreadable(int error) {
  return Refusal("cannot be read: ", std::generic_category().message(error));
}

}  // namespace

absl::StatusOr<std::unique_ptr<ByteReader>> ByteReader::Open(const std::filesystem::path& path) {
  auto reader = std::make_unique<ByteReader>();
  FILE* const file = std::fopen(path.c_str(), "rbe");
  if (file == nullptr) return Unreadable(errno);
  reader->file_.reset(file, std::fclose);
  struct stat about {};
  fstat(fileno(file), &about);
  reader->file_bytes_ = about.st_size;
  RETURN_IF_ERROR(reader->FillInput());
  if (!reader->unread_.starts_with(kGzipMagic)) return reader;
  reader->stream_.reset(new z_stream{}, [](z_stream* stream) {
    inflateEnd(stream);
    delete stream;
  });
  if (inflateInit2(reader->stream_.get(), kGzipWindowBits) != Z_OK) return Unreadable(ENOMEM);
  return reader;
}

absl::Status ByteReader::FillInput() {
  if (!unread_.empty()) return absl::OkStatus();
  input_.resize(kReadBlockBytes);
  unread_ = {input_.data(), std::fread(input_.data(), 1, input_.size(), file_.get())};
  bytes_read_ += unread_.size();
  return std::ferror(file_.get()) != 0 ? Unreadable(errno) : absl::OkStatus();
}

// Tapes pad a file with zeros, and editors add a line break.
absl::Status ByteReader::SkipPadding() {
  do {
    RETURN_IF_ERROR(FillInput());
    if (unread_.empty()) break;
    unread_.remove_prefix(std::min(unread_.find_first_not_of("\0\r\n"sv), unread_.size()));
  } while (unread_.empty());
  return absl::OkStatus();
}

absl::Status ByteReader::Inflate() {
  stream_->next_in = reinterpret_cast<const Bytef*>(unread_.data());
  stream_->avail_in = unread_.size();
  const int outcome = inflate(stream_.get(), Z_NO_FLUSH);
  unread_.remove_prefix(unread_.size() - stream_->avail_in);
  member_ended_ = outcome == Z_STREAM_END;
  if (outcome == Z_OK || member_ended_) return absl::OkStatus();
  return Refusal("the gzipped data are damaged or cut short");
}

absl::StatusOr<std::string_view> ByteReader::Next() {
  if (!stream_) {
    RETURN_IF_ERROR(FillInput());
    return std::exchange(unread_, {});
  }
  output_.resize(kReadBlockBytes);
  stream_->next_out = reinterpret_cast<Bytef*>(output_.data());
  stream_->avail_out = output_.size();
  while (stream_->avail_out > 0) {
    RETURN_IF_ERROR(member_ended_ ? SkipPadding() : FillInput());
    if (member_ended_) {
      if (unread_.empty()) break;
      if (unread_[0] != kGzipMagic[0]) {
        return Refusal("the gzipped data are followed by other bytes, which start with ",
                       Quoted(unread_.substr(0, unread_.find_first_of("\r\n"))),
                       "; rows that are added to such a file must be gzipped too");
      }
      inflateReset(stream_.get());
    }
    RETURN_IF_ERROR(Inflate());
  }
  return std::string_view(output_.data(), output_.size() - stream_->avail_out);
}

double ByteReader::ShareRead() const {
  if (file_bytes_ == 0) return 1;
  return std::clamp(static_cast<double>(bytes_read_ - unread_.size()) / file_bytes_, 1e-9, 1.0);
}

}  // namespace asysonata
