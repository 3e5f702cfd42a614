#include "agent/feed/row_copy.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "agent/data/cell.h"

namespace asysonata {
namespace {

TableColumn WithoutTexts(const TableColumn& column) {
  return {column.name, column.listed, column.categorical};
}

Table ColumnsLike(const Table& table) {
  Table empty{.path = table.path,
              .libsvm = table.libsvm,
              .has_counts = table.has_counts,
              .site_column = table.site_column,
              .interactions = table.interactions};
  if (table.label) empty.label = WithoutTexts(*table.label);
  for (const TableColumn& column : table.columns) empty.columns.push_back(WithoutTexts(column));
  empty.ingredients.resize(table.ingredients.size());
  return empty;
}

// So that one copy of a whole window takes no more room than it needs, and appends stay cheap.
template <typename List>
void MakeRoom(size_t more, List& list) {
  if (list.size() + more <= list.capacity()) return;
  list.reserve(std::max(list.size() + more, 2 * list.size()));
}

template <typename List>
void AppendEntries(const List& from, std::span<const size_t> rows, List& to) {
  if (from.empty()) return;
  MakeRoom(rows.size(), to);
  for (const size_t row : rows) to.push_back(from[row]);
}

// The cells of `to` from row `start` to `end` still box the texts of `from`.
void InternAgain(const TableColumn& from, const ColumnCells& to, size_t start, size_t end) {
  if (from.texts.empty()) return;
  Vector boxes(from.texts.size() <= end - start ? from.texts.size() : 0);
  for (size_t row = start; row < end; ++row) {
    double& cell = to[row];
    if (!std::isnan(cell) || HoldsMissing(cell)) continue;
    const size_t index = UnboxText(cell);
    const bool is_known = !boxes.empty() && std::isnan(boxes[index]);
    cell = is_known ? boxes[index] : to.column().Intern(from.texts[index]);
    if (!boxes.empty()) boxes[index] = cell;
  }
}

void AppendSparseRow(const SparseRows& from, size_t row, Table& to) {
  for (int64_t k = from.starts[row]; k < from.starts[row + 1]; ++k) {
    to.entries.indices.push_back(from.indices[k]);
    to.entries.values.push_back(from.values[k]);
    to.largest_index = std::max(to.largest_index, from.indices[k]);
    to.has_index_zero |= from.indices[k] == 0;
  }
  to.entries.starts.push_back(std::ssize(to.entries.values));
}

}  // namespace

void AppendRows(const Table& from, std::span<const size_t> rows, Table& to) {
  if (to.rows() == 0) to = ColumnsLike(from);
  const size_t start = to.rows();
  const size_t width = from.columns.size();
  MakeRoom(rows.size() * width, to.cells);
  for (const size_t row : rows) {
    const double* const cells = from.cells.data() + row * width;
    to.cells.insert(to.cells.end(), cells, cells + width);
    if (from.libsvm) AppendSparseRow(from.entries, row, to);
  }
  AppendEntries(from.lines, rows, to.lines);
  AppendEntries(from.labels, rows, to.labels);
  AppendEntries(from.failures, rows, to.failures);
  for (const auto role :
       {&RowRoles::weights, &RowRoles::offsets, &RowRoles::starts, &RowRoles::stops}) {
    AppendEntries(from.roles.*role, rows, to.roles.*role);
  }
  for (size_t k = 0; k < from.ingredients.size(); ++k) {
    AppendEntries(from.ingredients[k].cells, rows, to.ingredients[k].cells);
  }
  for (size_t k = 0; k < width; ++k) {
    InternAgain(from.columns[k], ColumnCells::Feature(to, k), start, to.rows());
  }
  if (from.label) InternAgain(*from.label, ColumnCells::Label(to), start, to.rows());
}

Table CopyOfRows(const Table& from, std::span<const size_t> rows) {
  Table copy;
  AppendRows(from, rows, copy);
  return copy;
}

std::vector<size_t> RowRange(size_t start, size_t end) {
  std::vector<size_t> rows(end - start);
  std::iota(rows.begin(), rows.end(), start);
  return rows;
}

std::vector<ColumnCells> AllColumnsOf(Table& table) {
  std::vector<ColumnCells> columns;
  columns.reserve(table.columns.size() + 1);
  for (size_t k = 0; k < table.columns.size(); ++k) {
    columns.push_back(ColumnCells::Feature(table, k));
  }
  if (table.label) columns.push_back(ColumnCells::Label(table));
  return columns;
}

}  // namespace asysonata
