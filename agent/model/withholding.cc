#include "agent/model/withholding.h"

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <utility>

namespace asysonata {
namespace {

using CountTable = std::vector<Counts>;

// A count, a mean and a deviation decide the counts of up to three values.
constexpr size_t kMostValuesToldByMoments = 3;

bool IsSmallCount(int64_t count, int64_t least) { return count > 0 && count < least; }

CountTable Transposed(const CountTable& table) {
  CountTable transposed(table.empty() ? 0 : table[0].size(), Counts(table.size()));
  for (size_t row = 0; row < table.size(); ++row) {
    for (size_t k = 0; k < table[row].size(); ++k) transposed[k][row] = table[row][k];
  }
  return transposed;
}

Counts RowTotals(const CountTable& table) {
  Counts totals;
  for (const Counts& row : table) totals.push_back(std::reduce(row.begin(), row.end()));
  return totals;
}

int64_t SumOfChosen(const Counts& counts, const std::vector<bool>& chosen) {
  int64_t sum = 0;
  for (size_t k = 0; k < counts.size(); ++k) sum += chosen[k] ? counts[k] : 0;
  return sum;
}

// Chooses the least count above zero that is not chosen yet. False if there is none.
bool ChooseNextSmallest(const Counts& counts, std::vector<bool>& chosen) {
  size_t best = counts.size();
  for (size_t k = 0; k < counts.size(); ++k) {
    if (!chosen[k] && counts[k] > 0 && (best == counts.size() || counts[k] < counts[best]))
      best = k;
  }
  if (best < counts.size()) chosen[best] = true;
  return best < counts.size();
}

// A count that is hidden only as cover is known to be `least` or more. So the sum must leave room,
// beside those, for any small count.
bool IsCovered(const Counts& counts, const std::vector<bool>& hidden, int64_t least) {
  int64_t covers = 0;
  bool has_small = false;
  for (size_t k = 0; k < counts.size(); ++k) {
    covers += hidden[k] && counts[k] >= least ? 1 : 0;
    has_small |= IsSmallCount(counts[k], least);
  }
  return !has_small || SumOfChosen(counts, hidden) >= std::max(least, (covers + 1) * least - 1);
}

// The rows that are not hidden, and last the sum of those that are.
CountTable WithHiddenRowsJoined(const CountTable& table, const std::vector<bool>& hidden,
                                size_t width) {
  CountTable joined(table.size() + 1, Counts(width, 0));
  for (size_t row = 0; row < table.size(); ++row) {
    Counts& place = hidden[row] ? joined.back() : joined[row];
    for (size_t k = 0; k < width; ++k) place[k] += table[row][k];
  }
  return joined;
}

// Widens the chosen columns until there are two, and each chosen row has enough in them.
bool WidenRectangle(const CountTable& table, const std::vector<bool>& rows, int64_t least,
                    std::vector<bool>& columns) {
  bool widened = false;
  for (size_t row = 0; row < table.size(); ++row) {
    while (rows[row] &&
           (SumOfChosen(table[row], columns) < least || std::ranges::count(columns, true) < 2) &&
           ChooseNextSmallest(table[row], columns)) {
      widened = true;
    }
  }
  return widened;
}

}  // namespace

std::vector<bool> WithholdCounts(const Counts& counts, int64_t least, std::vector<bool> hidden) {
  hidden.resize(counts.size(), false);
  for (size_t k = 0; k < counts.size(); ++k)
    hidden[k] = hidden[k] || IsSmallCount(counts[k], least);
  while (!IsCovered(counts, hidden, least) && ChooseNextSmallest(counts, hidden)) {
  }
  return hidden;
}

void ValueCounts::Add(double value, int64_t count) {
  cells_ += count;
  if (values_.size() <= kMostValuesToldByMoments) values_[value] += count;
}

void ValueCounts::Add(const ValueCounts& other) {
  const int64_t cells = cells_ + other.cells_;
  for (const auto& [value, count] : other.values_) Add(value, count);
  cells_ = cells;
}

bool ValueCounts::TellOfFew(int64_t least) const {
  const auto is_rare = [&](const auto& value) { return value.second < least; };
  return IsSmallCount(cells_, least) ||
         (values_.size() <= kMostValuesToldByMoments && std::ranges::any_of(values_, is_rare));
}

WithheldParts WithholdNumbers(const std::vector<ValueCounts>& groups, int64_t least,
                              std::vector<bool> small_groups) {
  WithheldParts parts{.groups = std::move(small_groups)};
  parts.groups.resize(groups.size(), false);
  ValueCounts all;
  ValueCounts hidden;  // What subtraction gives.
  std::vector<size_t> covers;
  for (size_t k = 0; k < groups.size(); ++k) {
    all.Add(groups[k]);
    parts.groups[k] = parts.groups[k] || groups[k].TellOfFew(least);
    if (parts.groups[k]) {
      hidden.Add(groups[k]);
    } else if (groups[k].cells() > 0) {
      covers.push_back(k);
    }
  }
  parts.everything = all.TellOfFew(least);
  std::ranges::stable_sort(covers, {}, [&](size_t k) { return groups[k].cells(); });
  while (hidden.TellOfFew(least) && !covers.empty()) {
    // The smallest group that is enough, or else the smallest.
    auto cover = std::ranges::find_if(covers, [&](size_t k) {
      ValueCounts both = hidden;
      both.Add(groups[k]);
      return !both.TellOfFew(least);
    });
    if (cover == covers.end()) cover = covers.begin();
    hidden.Add(groups[*cover]);
    parts.groups[*cover] = true;
    covers.erase(cover);
  }
  return parts;
}

// Once the withheld groups are one row and the withheld categories one column, every total is
// large. The small cells that remain are covered by a rectangle whose own rows and columns sum to
// `least` or more. All that subtraction gives is those sums, and they leave each cell free by at
// least as much.
WithheldParts WithholdLevels(const std::vector<Counts>& cells, int64_t least,
                             std::vector<bool> small_groups) {
  const Counts sizes = RowTotals(cells);
  const Counts totals = RowTotals(Transposed(cells));
  WithheldParts parts{.everything = IsSmallCount(std::reduce(sizes.begin(), sizes.end()), least),
                      .groups = WithholdCounts(sizes, least, std::move(small_groups)),
                      .categories = WithholdCounts(totals, least)};
  const CountTable by_category =
      WithHiddenRowsJoined(Transposed(WithHiddenRowsJoined(cells, parts.groups, totals.size())),
                           parts.categories, cells.size() + 1);
  const CountTable by_group = Transposed(by_category);

  std::vector<bool> rows(by_group.size());
  std::vector<bool> columns(by_category.size());
  for (size_t row = 0; row < rows.size(); ++row) {
    for (size_t k = 0; k < columns.size(); ++k) {
      if (IsSmallCount(by_group[row][k], least)) rows[row] = columns[k] = true;
    }
  }
  while (WidenRectangle(by_group, rows, least, columns) ||
         WidenRectangle(by_category, columns, least, rows)) {
  }
  parts.cells.assign(cells.size(), std::vector<bool>(totals.size()));
  for (size_t row = 0; row < cells.size(); ++row) {
    for (size_t k = 0; k < totals.size(); ++k) parts.cells[row][k] = rows[row] && columns[k];
  }
  return parts;
}

}  // namespace asysonata
