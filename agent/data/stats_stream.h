#ifndef ASYSONATA_AGENT_DATA_STATS_STREAM_H_
#define ASYSONATA_AGENT_DATA_STATS_STREAM_H_

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>

#include "absl/status/statusor.h"
#include "agent/data/load_progress.h"

struct readstat_parser_s;

namespace asysonata {

// The file under a ReadStat parser. Its own makes a system call for every row, and does not tell
// when the file ended before it should.
class StatsStream {
 public:
  // The error does not name the file.
  static absl::StatusOr<StatsStream> Open(const std::filesystem::path& path, LoadProgress progress);

  // This object must then stay where it is.
  void Serve(readstat_parser_s* parser);

  FILE* file() const { return file_.get(); }
  bool was_cancelled() const { return was_cancelled_; }
  // The file ended within a read, or before a read of more than the length of a next part.
  bool was_cut_short() const { return was_cut_short_; }

 private:
  int64_t Read(void* bytes, size_t count);

  std::shared_ptr<FILE> file_;
  LoadProgress progress_;
  int64_t size_ = 0;
  int64_t bytes_read_ = 0;
  int64_t next_report_ = 0;
  bool was_cancelled_ = false;
  bool was_cut_short_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_STATS_STREAM_H_
