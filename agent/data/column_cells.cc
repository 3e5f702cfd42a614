#include "agent/data/column_cells.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// The bounds past which a column that the spec does not list is not taken for categories.
constexpr size_t kManyLevels = 100;
constexpr size_t kFewLevels = 8;
constexpr double kNearlyAllDistinct = 0.8;

bool AreNearlyAllDistinct(size_t levels, size_t rows) {
  return levels >= kFewLevels && levels > kNearlyAllDistinct * rows;
}

}  // namespace

bool LookLikeIdentifiers(size_t levels, size_t rows) {
  return levels > kManyLevels || AreNearlyAllDistinct(levels, rows);
}

ColumnCells ColumnCells::Label(Table& table) {
  if (!table.label) table.label.emplace();
  return {table, *table.label, table.labels, 0, 1};
}

std::string ColumnCells::Title() const {
  return column_.name.empty() ? "the label" : "column " + Quoted(column_.name);
}

absl::Status ColumnCells::At(size_t row, const absl::Status& error) const {
  return Located(table_.path, table_.lines[row], error);
}

absl::Status ColumnCells::SettleType(bool has_spec) {
  column_.categorical |= column_.listed;
  if (column_.categorical || column_.texts.empty()) return absl::OkStatus();
  std::optional<size_t> first_word;
  std::unordered_set<double> numbers;
  int64_t excess_of_words = 0;
  for (size_t row = 0; row < table_.rows(); ++row) {
    const double cell = (*this)[row];
    if (HoldsMissing(cell)) continue;
    excess_of_words += std::isnan(cell) ? 1 : -1;
    if (std::isnan(cell) && !first_word) first_word = row;
    if (!std::isnan(cell) && numbers.size() <= column_.texts.size()) numbers.insert(cell);
  }
  // Words are strays unless they lead in both number and variety.
  const bool is_text = excess_of_words > 0 && numbers.size() <= column_.texts.size();
  const bool decorated = std::ranges::all_of(column_.texts, IsDecoratedNumber) &&
                         (column_.texts.size() > 2 || !numbers.empty());
  if (is_text && !decorated) {
    column_.categorical = numbers.empty();  // Then there is nothing to turn into text.
    MakeCategorical();
    return absl::OkStatus();
  }
  const size_t row = first_word.value_or(0);
  if (decorated) {
    return At(row,
              Refusal(Title(), " has cells such as ", Quoted(column_.texts[0]),
                      "; save them as plain numbers",
                      has_spec ? ", or list the column in data.categorical or data.ignore" : ""));
  }
  return At(row,
            Refusal(Title(), " is numeric, but has ", Quoted(column_.texts[0]),
                    has_spec ? "; correct the cell, list it in `missing_marks`, map it with "
                               "`recode`, or list the column in data.categorical or data.ignore"
                             : "; correct or empty the cell",
                    table_.lines[row] == 1 ? ", or set data.header if this is one" : ""));
}

void ColumnCells::MakeCategorical() {
  if (std::exchange(column_.categorical, true)) return;
  std::unordered_map<double, double> boxes;
  for (size_t row = 0; row < table_.rows(); ++row) {
    double& cell = (*this)[row];
    if (std::isnan(cell)) continue;
    const auto [box, is_new] = boxes.try_emplace(cell);
    if (is_new) box->second = column_.Intern(NumberText(cell + 0.0));
    cell = box->second;
  }
}

std::vector<std::string> ColumnCells::Levels() const {
  std::vector<bool> seen(column_.texts.size());
  std::vector<std::string> levels;
  for (size_t row = 0; row < table_.rows() && levels.size() < seen.size(); ++row) {
    if (HoldsMissing((*this)[row])) continue;
    const size_t index = UnboxText((*this)[row]);
    if (!seen[index]) levels.push_back(column_.texts[index]);
    seen[index] = true;
  }
  std::ranges::sort(levels);
  return levels;
}

absl::Status ColumnCells::CheckNotIdentifiers(bool is_submitted) const {
  if (!column_.categorical || (column_.listed && !is_submitted)) return absl::OkStatus();
  const size_t levels = Levels().size();
  if (!(column_.listed ? AreNearlyAllDistinct : LookLikeIdentifiers)(levels, table_.rows())) {
    return absl::OkStatus();
  }
  return Located(table_.path, 0,
                 Refusal(Title(), " has ", levels, " different values in ", table_.rows(),
                         " rows, so it looks like names or identifiers, and categories are sent to "
                         "the other sites; leave it out with data.ignore",
                         is_submitted ? "" : ", or list it in data.categorical"));
}

}  // namespace asysonata
