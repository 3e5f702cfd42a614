#ifndef ASYSONATA_AGENT_DATA_RECORD_READER_H_
#define ASYSONATA_AGENT_DATA_RECORD_READER_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "agent/data/line_reader.h"

namespace asysonata {

absl::Status TooManyColumns();

// Splits lines into cells as RFC 4180 does, for any of the delimiters of a Dialect.
class RecordReader {
 public:
  // A delimiter for a table of one column.
  static constexpr char kNoDelimiter = '\n';

  RecordReader(LineReader& lines, char delimiter) : lines_(lines), delimiter_(delimiter) {}

  // Splits the record that starts with `line`, which is the line last read, and reads on while a
  // quote is open.
  absl::Status Split(std::string_view line);

  // Splits the next record that is not blank. False at the end, or after an error in status().
  bool Next();

  // Without their quotes, and valid until the next record is read.
  const std::vector<std::string_view>& cells() const { return cells_; }
  // The number of cells up to the last that is not empty.
  size_t filled_width() const;
  // The record last split has more cells than a table may have columns.
  bool too_wide() const;
  int64_t first_line() const { return first_line_; }
  int64_t last_line() const { return lines_.line(); }
  bool spans_lines() const { return last_line() > first_line_; }
  // The text of the record below its first line, as it was written.
  const std::string& later_lines() const { return later_lines_; }
  const absl::Status& status() const { return status_.ok() ? lines_.status() : status_; }

 private:
  bool by_blanks() const;
  size_t FindCellEnd(std::string_view line) const;
  absl::Status TakeQuoted(std::string_view& line);

  LineReader& lines_;
  const char delimiter_;
  int64_t first_line_ = 0;
  std::string text_;  // The cells, one after another.
  std::string later_lines_;
  std::vector<size_t> ends_;
  std::vector<std::string_view> cells_;
  absl::Status status_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_RECORD_READER_H_
