#include "agent/data/summary_rows.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/column_cells.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Room at either end for a block such as count, total, mean, deviation, least and greatest.
constexpr size_t kMostSummaryRows = 6;
// More columns add time, and no certainty.
constexpr size_t kColumnsSummed = 8;
// How seldom an ordinary row may lie as near to all the means as a row that is warned of.
constexpr double kChanceOfMeans = 2e-5;
// A sheet with subtotals shows them long before this.
constexpr size_t kRowsSearchedForSubtotals = 10'000;

// The unit of the last decimal of a number.
double LastPlaceOf(double number) {
  double place = 1;
  while (place > 1e-6 * std::abs(number) && std::abs(std::remainder(number, place)) > 1e-6 * place)
    place /= 10;
  return number == 0 ? 1 : place;
}

// Of the cells that are not missing.
struct ColumnSums {
  double count = 0;
  double not_zero = 0;
  double sum = 0;
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;

  void Add(double cell) {
    if (HoldsMissing(cell)) return;
    ++count;
    not_zero += cell != 0 ? 1 : 0;
    sum += cell;
    least = std::min(least, cell);
    greatest = std::max(greatest, cell);
  }

  // The cells may have been rounded after they were summed, and so may the sum.
  bool SumIs(double cell) const {
    const double size = std::abs(cell);
    if (not_zero < 3 || !(size > std::max(-least, greatest))) return false;
    return std::abs(sum - cell) <= std::clamp(0.51 * LastPlaceOf(cell), 1e-4 * size, 1e-2 * size);
  }
};

// What the row is to the rows that `sums` cover, or nothing.
std::string DescribeSummary(const std::vector<ColumnCells>& columns,
                            const std::vector<ColumnSums>& sums, size_t row) {
  std::vector<std::string> totalled;
  std::vector<std::string> matched;
  double chance = 1;
  for (size_t k = 0; k < columns.size(); ++k) {
    const double cell = columns[k][row];
    const ColumnSums& of = sums[k];
    if (HoldsMissing(cell) || of.count < 3) return "";
    const double place = LastPlaceOf(cell);
    if (of.SumIs(cell)) {
      totalled.push_back(columns[k].column().name);
    } else if (std::abs(cell - of.sum / of.count) > 0.51 * place) {
      continue;
    }
    matched.push_back(columns[k].column().name);
    // Values crowd round their mean, in about a third of their range.
    if (of.greatest > of.least) chance *= std::min(1.0, 3 * place / (of.greatest - of.least));
  }
  if (2 * totalled.size() > columns.size()) return "the total of " + QuotedList(totalled);
  if (matched.size() < columns.size() || chance > kChanceOfMeans) return "";
  return Concat(totalled.empty() ? "the mean of " : "the total or mean of ", QuotedList(matched));
}

std::vector<ColumnCells> ColumnsToSum(Table& table) {
  std::vector<ColumnCells> columns;
  for (size_t index = 0; index < table.columns.size() && columns.size() < kColumnsSummed; ++index) {
    if (!table.columns[index].categorical) columns.push_back(ColumnCells::Feature(table, index));
  }
  if (table.label && !table.label->categorical) columns.push_back(ColumnCells::Label(table));
  return columns;
}

void AddRowsToSums(const std::vector<ColumnCells>& columns, size_t start, size_t end,
                   std::vector<ColumnSums>& sums) {
  // The processor does not foresee reads that are a long row apart.
  constexpr size_t kRowsAhead = 16;
  for (size_t row = start; row < end; ++row) {
    const size_t ahead = std::min(row + kRowsAhead, end - 1);
    for (size_t k = 0; k < columns.size(); ++k) {
      __builtin_prefetch(&columns[k][ahead]);
      sums[k].Add(columns[k][row]);
    }
  }
}

// Takes the first `above` and the last `below` rows for summaries of those between, which `sums`
// cover, and returns a warning for each that is one.
std::vector<std::string> DescribeRowsOutside(const std::vector<ColumnCells>& columns,
                                             const std::vector<ColumnSums>& sums, size_t above,
                                             size_t below, size_t rows) {
  std::vector<std::string> warnings;
  for (size_t i = 0; i < above + below; ++i) {
    const size_t row = i < above ? i : rows - below + (i - above);
    const std::string summary = DescribeSummary(columns, sums, row);
    if (summary.empty()) continue;
    const absl::Status doubt =
        columns[0].At(row, Refusal("this row looks like ", summary, "; if it is, delete it",
                                   above + below > 1 ? " and any other summary beside it" : ""));
    warnings.emplace_back(doubt.message());
  }
  return warnings;
}

// Rows that each total those since the last such row. One match, or one column, could be chance.
void WarnOfSubtotals(const std::vector<ColumnCells>& columns, Table& table) {
  std::vector<ColumnSums> sums(columns.size());
  std::vector<size_t> found;
  for (size_t row = 0; row < std::min(table.rows(), kRowsSearchedForSubtotals); ++row) {
    size_t totalled = 0;
    for (size_t k = 0; k < columns.size(); ++k) totalled += sums[k].SumIs(columns[k][row]) ? 1 : 0;
    if (totalled >= 2 && 2 * totalled > columns.size()) {
      found.push_back(row);
      sums.assign(columns.size(), {});
    } else {
      AddRowsToSums(columns, row, row + 1, sums);
    }
  }
  if (found.size() < 2) return;
  table.Warn(table.lines[found[0]],
             "this row looks like a subtotal of those above it, and so does line ",
             table.lines[found[1]], "; if they are, delete every subtotal and total");
}

}  // namespace

void WarnOfSummaryRows(Table& table) {
  const std::vector<ColumnCells> columns = ColumnsToSum(table);
  const size_t rows = table.rows();
  // With more set aside, a few small numbers would often add up by chance.
  const size_t most = std::min(kMostSummaryRows, rows / 3);
  if (columns.empty() || most == 0) return;
  std::vector<ColumnSums> middle(columns.size());
  AddRowsToSums(columns, most, rows - most, middle);
  std::vector<std::string> found;
  for (size_t outside = 1; outside <= most; ++outside) {
    for (size_t above = 0; above <= outside; ++above) {
      const size_t below = outside - above;
      std::vector<ColumnSums> sums = middle;
      AddRowsToSums(columns, above, most, sums);
      AddRowsToSums(columns, rows - most, rows - below, sums);
      std::vector<std::string> warnings = DescribeRowsOutside(columns, sums, above, below, rows);
      if (warnings.size() > found.size()) found = std::move(warnings);
    }
  }
  table.warnings.insert(table.warnings.end(), found.begin(), found.end());
  WarnOfSubtotals(columns, table);
}

}  // namespace asysonata
