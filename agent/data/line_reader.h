#ifndef ASYSONATA_AGENT_DATA_LINE_READER_H_
#define ASYSONATA_AGENT_DATA_LINE_READER_H_

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/data/byte_reader.h"
#include "agent/data/load_progress.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {

// Of one line, or of one record that spans several. docs/limits.md lists it.
inline constexpr size_t kMaxLineBytes = size_t{64} << 20;

// The lines of a text, which may be gzipped, in any encoding, and end its lines in LF, CRLF or CR.
// It holds one block of the text at a time.
class LineReader {
 public:
  static absl::StatusOr<LineReader> Open(const std::filesystem::path& path,
                                         const std::string& encoding, LoadProgress progress = {});
  // For text that is decoded already. `path` names it in errors, and it starts below `lines_above`.
  LineReader(std::string text, std::filesystem::path path, int64_t lines_above = 0);

  // The next line without its ending, valid until the next call. Nothing at the end of the text,
  // or after an error, which status() then holds.
  std::optional<std::string_view> Next();

  // Reads on until `line` is the line last read.
  void SkipTo(int64_t line) {
    while (line_ < line && Next()) {
    }
  }

  // Whole lines from the start, enough to tell how the file is laid out below the first `skipped`.
  // Only before Next.
  std::string_view Sample(int skipped);

  const std::filesystem::path& path() const { return path_; }
  const absl::Status& status() const { return status_; }
  // Of the line last read. The ending is empty if the text stops in mid-line.
  int64_t line() const { return line_; }
  std::string_view ending() const { return ending_; }
  // The length of the whole text over that of the lines read so far, as well as it can be told.
  double EstimatedGrowth() const;

 private:
  // Appends a block to the buffer. False at the end of the file and after an error.
  bool Refill();
  absl::Status ReadBlock();
  absl::Status BeginDecoding(std::string_view& bytes);
  size_t FindLineEnd(size_t from);
  double ShareOfFileRead() const { return file_ ? file_->ShareRead() : 1; }

  std::filesystem::path path_;
  std::string encoding_;
  LoadProgress progress_;
  std::unique_ptr<ByteReader> file_;  // Null once it has been read to its end.
  TextDecoder decoder_;
  bool has_begun_ = false;
  std::string buffer_;
  size_t position_ = 0;
  size_t next_feed_ = 0;  // No LF lies between `position_` and here.
  uint64_t discarded_bytes_ = 0;
  int64_t line_ = 0;
  std::string_view ending_;
  absl::Status status_;
};

// Gives one text from its start at every call.
using OpenLines = std::function<absl::StatusOr<LineReader>(const LoadProgress&)>;

// Is told of a row that is left out. The error names the file and the line.
using SkipRow = std::function<void(int64_t line, const absl::Status& error)>;

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_LINE_READER_H_
