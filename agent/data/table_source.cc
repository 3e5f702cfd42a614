#include "agent/data/table_source.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_join.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/column_cells.h"
#include "agent/data/table_warnings.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kMostColumnsInWarning = 20;

// Keeps these rows, which must ascend, without a second copy of the cells.
void KeepRows(std::span<const size_t> rows, Table& table) {
  const size_t width = table.columns.size();
  for (size_t to = 0; to < rows.size(); ++to) {
    if (rows[to] == to) continue;
    std::copy_n(table.cells.begin() + rows[to] * width, width, table.cells.begin() + to * width);
  }
  Vector cells = std::move(table.cells);
  cells.resize(rows.size() * width);
  std::vector<TableColumn> columns = std::exchange(table.columns, {});
  table = SelectRows(table, rows);
  table.columns = std::move(columns);
  table.cells = std::move(cells);
}

std::string DescribeMissing(const std::vector<ColumnCells>& columns,
                            const std::vector<size_t>& counts) {
  std::vector<std::string> parts;
  for (size_t k = 0; k < columns.size() && parts.size() <= kMostColumnsInWarning; ++k) {
    if (counts[k] == 0) continue;
    const std::string& name = columns[k].column().name;
    parts.push_back(parts.size() == kMostColumnsInWarning
                        ? "..."
                        : Concat(name.empty() ? "the label" : Quoted(name), ": ", counts[k]));
  }
  return absl::StrJoin(parts, ", ");
}

std::string AdviceOnMarks(const Table& table) {
  if (table.marks_found.empty()) return "";
  const std::vector<std::string> marks(table.marks_found.begin(), table.marks_found.end());
  return Concat("; `missing_marks` decides that ", QuotedList(marks),
                marks.size() == 1 ? " is" : " are", " missing");
}

absl::Status DropIncompleteRows(const std::vector<ColumnCells>& columns, bool allowed,
                                const std::string& advice, Table& table) {
  if (std::ranges::none_of(table.cells, HoldsMissing) &&
      std::ranges::none_of(table.labels, HoldsMissing)) {
    return absl::OkStatus();
  }
  std::vector<size_t> counts(columns.size());
  std::vector<size_t> kept;
  for (size_t row = 0; row < table.rows(); ++row) {
    bool complete = true;
    for (size_t k = 0; k < columns.size(); ++k) {
      if (!HoldsMissing(columns[k][row])) continue;
      if (!allowed) {
        return columns[k].At(
            row,
            Refusal(columns[k].Title(), " is missing, and the spec has `missing: error`", advice));
      }
      ++counts[k];
      complete = false;
    }
    if (complete) kept.push_back(row);
    if (!complete) table.dropped_lines.push_back(table.lines[row]);
  }
  if (kept.size() == table.rows()) return absl::OkStatus();
  std::ranges::sort(table.dropped_lines);
  table.warnings.push_back(Concat(table.path.string(), ": dropped ", table.rows() - kept.size(),
                                  " of ", table.rows(), " rows for missing cells (",
                                  DescribeMissing(columns, counts), ")", advice));
  KeepRows(kept, table);
  return absl::OkStatus();
}

bool MayHaveGaps(const DataSpec& data, const Table& table, size_t index) {
  if (data.keeps_incomplete_rows) return data.drop_missing;
  return std::ranges::any_of(data.needed, [&](const NeededColumn& column) {
    return column.optional && table.FindColumn(column.name) == index;
  });
}

}  // namespace

absl::StatusOr<Table> SettleTable(Table table, const DataSpec& data, LabelUse label_use) {
  table.path = data.file;
  const bool has_spec = label_use != LabelUse::kIfPresent;
  std::vector<ColumnCells> needed;
  for (size_t index = 0; index < table.columns.size(); ++index) {
    ColumnCells cells = ColumnCells::Feature(table, index);
    RETURN_IF_ERROR(cells.SettleType(has_spec));
    if (!MayHaveGaps(data, table, index)) needed.push_back(cells);
  }
  if (table.label) RETURN_IF_ERROR(ColumnCells::Label(table).SettleType(has_spec));
  if (label_use == LabelUse::kRequired) needed.push_back(ColumnCells::Label(table));
  if (has_spec) WarnOfLayout(data, table);
  RETURN_IF_ERROR(
      DropIncompleteRows(needed, data.drop_missing, has_spec ? AdviceOnMarks(table) : "", table));
  return table;
}

}  // namespace asysonata
