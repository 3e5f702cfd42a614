#ifndef ASYSONATA_AGENT_DATA_CSV_ROWS_H_
#define ASYSONATA_AGENT_DATA_CSV_ROWS_H_

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/column_choice.h"
#include "agent/data/csv_cells.h"
#include "agent/data/layout.h"
#include "agent/data/line_reader.h"
#include "agent/data/plain_rows.h"
#include "agent/data/record_reader.h"

namespace asysonata {

// Whether the record last split, which starts with `line`, is a row with nothing to warn of,
// whatever the spec and the rows above it.
bool IsOrdinaryRecord(const RecordReader& records, std::string_view line, const Layout& layout);

// Builds a table, not yet settled, from the records below a header. A status of Aborted means that
// a number has a comma and no decimal mark was given.
class CsvRows {
 public:
  CsvRows(const std::filesystem::path& path, const Layout& layout, const ColumnChoice& choice,
          std::optional<char> decimal);

  // Takes the records that are left in `lines`. With `skip`, a bad row is no error.
  absl::Status ReadLines(LineReader& lines, const SkipRow& skip = {});

  // An ordinary record may instead be given cell by cell: each position in use is read or set, in
  // ascending order, and then the row is appended.
  bool Uses(size_t position) const { return slots_[position] != PlainRows::kUnused; }
  absl::Status ReadCell(int64_t line, size_t position, std::string_view raw);
  double& CellAt(size_t position) { return row_[slots_[position]]; }
  void AppendRow(int64_t line);

  const TableColumn& ColumnAt(size_t position) const { return columns_[slots_[position]]; }
  bool points_may_group() const { return cells_.points_may_group(); }
  void Reserve(double rows);

  absl::StatusOr<Table> Finish(const SkipRow& skip = {});

 private:
  absl::Status ReadOrSkipRow(RecordReader& records, std::string_view line, const SkipRow& skip);
  absl::Status FinishOrSkipAll(const SkipRow& skip);
  absl::Status ReadAnyRow(RecordReader& records, std::string_view line);
  void ReadEmptyRow(const RecordReader& records, std::string_view line);
  bool SkipFooter(int64_t line, std::string_view text, bool could_be_row);
  void WarnOfSwallowedRows(const RecordReader& records);

  const Layout& layout_;
  const ColumnChoice& choice_;
  const std::vector<int> slots_;  // Places in `columns_` and `row_`.
  Table table_;
  CsvCells cells_;
  PlainRows plain_rows_;
  std::vector<TableColumn> columns_;
  bool has_reserved_ = false;
  bool warned_of_quotes_ = false;
  bool passed_footer_ = false;
  int64_t first_blank_line_ = 0;
  Vector row_;
  const size_t features_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_CSV_ROWS_H_
