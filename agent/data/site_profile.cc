#include "agent/data/site_profile.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "agent/data/cell.h"
#include "agent/data/column_cells.h"

namespace asysonata {
namespace {

std::map<double, LevelCount> CountValues(const Table& table, const ColumnCells& cells) {
  std::map<double, LevelCount> values;
  for (size_t row = 0; row < table.rows(); ++row) {
    if (std::isnan(cells[row])) continue;
    LevelCount& count = values[cells[row] + 0.0];
    if (count.rows++ == 0) count.first_line = table.lines[row];
    if (values.size() > kMostValuesCounted) return {};
  }
  return values;
}

// The rows with each of the first two values of a feature.
class TwoValues {
 public:
  void Add(double value, int64_t rows) {
    if (rows == 0) return;
    total_ += rows;
    for (auto& [count, known] : slots_) {
      if (count > 0 && known != value) continue;
      known = value;
      count += rows;
      return;
    }
  }

  int64_t total() const { return total_; }

  IndexProfile Profile(int32_t index) const {
    if (slots_[0].first + slots_[1].first < total_) return {index};
    const auto& [rows, value] = slots_[1].first == 0 ? slots_[0] : std::min(slots_[0], slots_[1]);
    return {index, rows, value};
  }

 private:
  std::array<std::pair<int64_t, double>, 2> slots_{};
  int64_t total_ = 0;
};

std::vector<IndexProfile> ProfileIndices(const Table& table) {
  std::vector<TwoValues> features(static_cast<size_t>(table.largest_index) + 1);
  for (size_t entry = 0; entry < table.entries.indices.size(); ++entry) {
    features[table.entries.indices[entry]].Add(table.entries.values[entry], 1);
  }
  std::vector<IndexProfile> profiles;
  for (int32_t index = 0; index <= table.largest_index; ++index) {
    TwoValues& feature = features[index];
    if (feature.total() == 0) continue;
    feature.Add(0, static_cast<int64_t>(table.rows()) - feature.total());
    profiles.push_back(feature.Profile(index));
  }
  return profiles;
}

ColumnProfile ProfileColumn(const Table& table, const ColumnCells& cells, bool is_label) {
  const TableColumn& column = cells.column();
  ColumnProfile profile{.name = column.name, .is_label = is_label};
  for (size_t row = 0; row < table.rows(); ++row)
    profile.missing += HoldsMissing(cells[row]) ? 1 : 0;
  if (!column.categorical) {
    profile.least = profile.greatest = cells[0];
    for (size_t row = 1; row < table.rows(); ++row) {
      profile.least = std::fmin(profile.least, cells[row]);
      profile.greatest = std::fmax(profile.greatest, cells[row]);
    }
    profile.values = CountValues(table, cells);
    return profile;
  }
  if (std::cmp_equal(profile.missing, table.rows())) profile.least = profile.greatest = NAN;
  std::vector<LevelCount> counts(column.texts.size());
  for (size_t row = 0; row < table.rows(); ++row) {
    if (HoldsMissing(cells[row])) continue;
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
  if (!table.entries.indices.empty()) profiles.push_back({.indices = ProfileIndices(table)});
  return profiles;
}

}  // namespace asysonata
