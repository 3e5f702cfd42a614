#include "agent/data/table.h"

#include <algorithm>
#include <utility>

#include "agent/base/text.h"
#include "agent/data/cell.h"

namespace asysonata {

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

Table SelectRows(const Table& table, std::span<const size_t> rows) {
  Table part{.path = table.path,
             .libsvm = table.libsvm,
             .label = table.label,
             .columns = table.columns,
             .largest_index = table.largest_index,
             .has_index_zero = table.has_index_zero,
             .dropped_lines = table.dropped_lines,
             .warnings = table.warnings};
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
