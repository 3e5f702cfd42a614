#ifndef ASYSONATA_AGENT_DATA_SPLIT_ROWS_H_
#define ASYSONATA_AGENT_DATA_SPLIT_ROWS_H_

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/column_choice.h"
#include "agent/data/layout.h"
#include "agent/data/line_reader.h"
#include "agent/data/record_reader.h"
#include "agent/data/split_column.h"

namespace asysonata {

// All the columns of a CSV file, from which any spec's table can be made without the file.
class SplitRows {
 public:
  // Fails only if the text cannot be split to its end. Of `layout`, the names do not matter.
  static absl::StatusOr<SplitRows> From(LineReader& lines, const Layout& layout);

  // What RowParser::ParseCsv would give. `layout` must split the file as the first did.
  absl::StatusOr<Table> Read(const std::filesystem::path& path, const Layout& layout,
                             const ColumnChoice& choice, std::optional<char> decimal,
                             const LoadProgress& progress) const;

 private:
  // Such as a blank line or a footer. Whether it is a row depends on the job, so it stays text.
  struct OddRecord {
    size_t rows_above;  // Ordinary ones.
    int64_t line;
    std::string text;
  };

  // Takes the record that starts with `line`. `text` is room for a copy of that.
  absl::Status Append(std::string_view line, const LineReader& lines, const Layout& layout,
                      RecordReader& records, std::string& text);
  // Calls `on_row` with the index of each ordinary record and `on_lines` with a reader of each odd
  // one, in the file's order.
  template <typename OnRow, typename OnLines>
  absl::Status Walk(const std::filesystem::path& path, const LoadProgress& progress,
                    const OnRow& on_row, const OnLines& on_lines) const;
  absl::StatusOr<Table> ReadOnce(const std::filesystem::path& path, const Layout& layout,
                                 const ColumnChoice& choice, std::optional<char> decimal,
                                 const LoadProgress& progress) const;
  absl::StatusOr<char> FindMark(const std::filesystem::path& path, const Layout& layout,
                                const ColumnChoice& choice, const LoadProgress& progress) const;

  std::vector<int64_t> lines_;  // Of the ordinary records.
  std::vector<SplitColumn> columns_;
  std::vector<OddRecord> odd_records_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_SPLIT_ROWS_H_
