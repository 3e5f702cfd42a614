#include "agent/data/stats_stream.h"

#include <readstat.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr int64_t kBytesBetweenReports = 128 << 10;

}  // namespace

absl::StatusOr<StatsStream> StatsStream::Open(const std::filesystem::path& path,
                                              LoadProgress progress) {
  FILE* const file = std::fopen(path.c_str(), "rbe");
  if (file == nullptr) return Refusal("cannot be read: ", std::generic_category().message(errno));
  StatsStream stream;
  stream.file_.reset(file, std::fclose);
  stream.progress_ = std::move(progress);
  struct stat about {};
  fstat(fileno(file), &about);
  stream.size_ = std::max<int64_t>(about.st_size, 1);
  return stream;
}

int64_t StatsStream::Read(void* bytes, size_t count) {
  if (progress_ && !was_cancelled_ && bytes_read_ >= next_report_) {
    next_report_ = bytes_read_ + kBytesBetweenReports;
    was_cancelled_ = !progress_(std::min(static_cast<double>(bytes_read_) / size_, 1.0));
  }
  if (was_cancelled_) return -1;
  const size_t got = std::fread(bytes, 1, count, file());
  bytes_read_ += static_cast<int64_t>(got);
  was_cut_short_ |= got < count && (got > 0 || count > sizeof(int32_t));
  return std::ferror(file()) != 0 ? -1 : static_cast<int64_t>(got);
}

void StatsStream::Serve(readstat_parser_s* parser) {
  readstat_set_io_ctx(parser, this);
  readstat_set_open_handler(parser, [](const char*, void*) { return 0; });
  readstat_set_close_handler(parser, [](void*) { return 0; });
  readstat_set_update_handler(
      parser, [](auto, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
  readstat_set_read_handler(parser, [](void* bytes, size_t count, void* self) -> ssize_t {
    return static_cast<StatsStream*>(self)->Read(bytes, count);
  });
  readstat_set_seek_handler(
      parser, [](readstat_off_t offset, readstat_io_flags_t from, void* self) -> readstat_off_t {
        FILE* const file = static_cast<StatsStream*>(self)->file();
        const int whence = from == READSTAT_SEEK_SET   ? SEEK_SET
                           : from == READSTAT_SEEK_CUR ? SEEK_CUR
                                                       : SEEK_END;
        return fseeko(file, offset, whence) == 0 ? ftello(file) : -1;
      });
}

}  // namespace asysonata
