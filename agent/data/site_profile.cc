#include "agent/data/site_profile.h"

#include <algorithm>

#include "agent/data/cell.h"
#include "agent/data/column_cells.h"

namespace asysonata {
namespace {

ColumnProfile ProfileColumn(const Table& table, const ColumnCells& cells, bool is_label) {
  const TableColumn& column = cells.column();
  ColumnProfile profile{.name = column.name, .is_label = is_label};
  if (!column.categorical) {
    profile.least = profile.greatest = cells[0];
    for (size_t row = 1; row < table.rows(); ++row) {
      profile.least = std::min(profile.least, cells[row]);
      profile.greatest = std::max(profile.greatest, cells[row]);
    }
    return profile;
  }
  std::vector<LevelCount> counts(column.texts.size());
  for (size_t row = 0; row < table.rows(); ++row) {
    LevelCount& count = counts[UnboxText(cells[row])];
    if (count.rows++ == 0) count.first_line = table.lines[row];
  }
  for (size_t text = 0; text < counts.size(); ++text) {
    if (counts[text].rows > 0) profile.levels[column.texts[text]] = counts[text];
  }
  return profile;
}

}  // namespace

std::vector<ColumnProfile> ProfileColumns(Table& table) {
  std::vector<ColumnProfile> profiles;
  if (table.rows() == 0) return profiles;
  if (table.label) profiles.push_back(ProfileColumn(table, ColumnCells::Label(table), true));
  for (size_t index = 0; index < table.columns.size(); ++index) {
    profiles.push_back(ProfileColumn(table, ColumnCells::Feature(table, index), false));
  }
  return profiles;
}

}  // namespace asysonata
