#include "agent/data/table.h"

#include <algorithm>
#include <utility>

#include "agent/base/text.h"
#include "agent/data/cell.h"

namespace asysonata {
namespace {

// Of a list that is empty or has an entry for every row.
template <typename List>
List EntriesAt(const List& list, std::span<const size_t> rows) {
  List entries;
  if (list.empty()) return entries;
  entries.reserve(rows.size());
  for (const size_t row : rows) entries.push_back(list[row]);
  return entries;
}

std::vector<int32_t> NumberedFromZero(std::vector<int32_t> groups) {
  std::unordered_map<int32_t, int32_t> numbers;
  for (int32_t& group : groups) {
    group = numbers.try_emplace(group, static_cast<int32_t>(numbers.size())).first->second;
  }
  return groups;
}

RowRoles RolesAt(const RowRoles& roles, std::span<const size_t> rows) {
  return {.weights = EntriesAt(roles.weights, rows),
          .offsets = EntriesAt(roles.offsets, rows),
          .clusters = NumberedFromZero(EntriesAt(roles.clusters, rows)),
          .observations = NumberedFromZero(EntriesAt(roles.observations, rows)),
          .starts = EntriesAt(roles.starts, rows),
          .stops = EntriesAt(roles.stops, rows),
          .strata = NumberedFromZero(EntriesAt(roles.strata, rows))};
}

}  // namespace

double TableColumn::Intern(std::string text) {
  const auto [entry, is_new] = text_indices.try_emplace(std::move(text), texts.size());
  if (is_new) texts.push_back(entry->first);
  return BoxText(entry->second);
}

Vector TableColumn::PositionsIn(const std::vector<std::string>& levels) const {
  Vector positions(texts.size(), -1);
  for (size_t position = 0; position < levels.size(); ++position) {
    const auto found = text_indices.find(levels[position]);
    if (found != text_indices.end()) positions[found->second] = position;
  }
  if (std::ranges::count(positions, -1) == 0) return positions;
  std::unordered_map<std::string, size_t> by_composed;
  for (size_t position = 0; position < levels.size(); ++position) {
    by_composed.emplace(Composed(levels[position]), position);
  }
  for (size_t index = 0; index < texts.size(); ++index) {
    const auto found = by_composed.find(Composed(texts[index]));
    if (positions[index] < 0 && found != by_composed.end()) positions[index] = found->second;
  }
  return positions;
}

std::vector<std::string> Table::ColumnNames() const {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const TableColumn& column : columns) names.push_back(column.name);
  return names;
}

std::optional<size_t> Table::FindColumn(const std::string& name) const {
  auto found = std::ranges::find(columns, name, &TableColumn::name);
  if (found == columns.end()) {
    found = std::ranges::find(columns, FoldName(name),
                              [](const TableColumn& column) { return FoldName(column.name); });
  }
  if (found == columns.end()) return std::nullopt;
  return found - columns.begin();
}

Vector Table::CellsOf(size_t column) const {
  Vector own(rows());
  for (size_t row = 0; row < rows(); ++row) own[row] = cells[row * columns.size() + column];
  return own;
}

Table SelectRows(const Table& table, std::span<const size_t> rows) {
  Table part{.path = table.path,
             .libsvm = table.libsvm,
             .label = table.label,
             .columns = table.columns,
             .largest_index = table.largest_index,
             .has_index_zero = table.has_index_zero,
             .dropped_lines = table.dropped_lines,
             .warnings = table.warnings,
             .roles = RolesAt(table.roles, rows),
             .has_counts = table.has_counts,
             .failures = EntriesAt(table.failures, rows),
             .site_column = table.site_column,
             .interactions = table.interactions};
  for (const Ingredient& ingredient : table.ingredients) {
    part.ingredients.push_back({ingredient.column, EntriesAt(ingredient.cells, rows)});
  }
  const size_t width = table.columns.size();
  part.cells.reserve(rows.size() * width);
  const auto append = [](const auto& from, size_t start, size_t end, auto& to) {
    to.insert(to.end(), from.begin() + start, from.begin() + end);
  };
  for (const size_t row : rows) {
    part.lines.push_back(table.lines[row]);
    if (table.label) part.labels.push_back(table.labels[row]);
    append(table.cells, row * width, (row + 1) * width, part.cells);
    if (!table.libsvm) continue;
    const SparseRows& entries = table.entries;
    append(entries.indices, entries.starts[row], entries.starts[row + 1], part.entries.indices);
    append(entries.values, entries.starts[row], entries.starts[row + 1], part.entries.values);
    part.entries.starts.push_back(std::ssize(part.entries.values));
  }
  return part;
}

}  // namespace asysonata
