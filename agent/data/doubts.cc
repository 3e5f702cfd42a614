#include "agent/data/doubts.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "agent/core/text.h"
#include "agent/data/cell.h"
#include "agent/data/column_cells.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Whether the last cell is the sum of at least three above it.
bool EndsInTotal(const ColumnCells& cells, size_t rows) {
  const double last = cells[rows - 1];
  double sum = 0;
  size_t terms = 0;
  for (size_t row = 0; row + 1 < rows; ++row) {
    if (std::abs(cells[row]) >= std::abs(last)) return false;
    sum += cells[row];
    terms += cells[row] != 0 ? 1 : 0;
  }
  // The cells may have been rounded after they were summed.
  return terms >= 3 && std::abs(sum - last) <= 1e-4 * std::abs(last);
}

// Spreadsheets often end in one, and its caption may be in a column that is ignored.
void WarnOfTotalRow(const std::vector<ColumnCells>& columns, Table& table) {
  std::vector<std::string> totalled;
  for (const ColumnCells& cells : columns) {
    if (!cells.column().categorical && EndsInTotal(cells, table.rows()))
      totalled.push_back(cells.column().name);
  }
  const auto is_numeric = [](const ColumnCells& cells) { return !cells.column().categorical; };
  if (2 * std::ssize(totalled) <= std::ranges::count_if(columns, is_numeric)) return;
  const absl::Status doubt = columns[0].At(
      table.rows() - 1,
      Refusal("this row looks like the total of ", QuotedList(totalled), "; if it is, delete it"));
  table.warnings.emplace_back(doubt.message());
}

void WarnOfDates(const ColumnCells& cells, Table& table) {
  const TableColumn& column = cells.column();
  if (!column.categorical || column.listed || !std::ranges::all_of(column.texts, LooksLikeDate)) {
    return;
  }
  table.warnings.push_back(
      Concat(table.path.string(), ": ", cells.Title(),
             " holds dates, so each is a category and is sent to the other sites; save them as "
             "numbers of days, or list the column in data.ignore or data.categorical"));
}

}  // namespace

void WarnOfDoubtfulData(Table& table) {
  if (table.libsvm || table.rows() == 0) return;
  std::vector<ColumnCells> columns;
  for (size_t index = 0; index < table.columns.size(); ++index) {
    WarnOfDates(columns.emplace_back(ColumnCells::Feature(table, index)), table);
  }
  if (table.label) columns.push_back(ColumnCells::Label(table));
  WarnOfTotalRow(columns, table);
}

}  // namespace asysonata
