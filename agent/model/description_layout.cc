#include "agent/model/description_layout.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/limits.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A variance below this share of the squared mean is the rounding of a constant column's sums.
constexpr double kVarianceRounding = 1e-28;

Count CountOf(double entry) {
  if (entry < 0) return std::nullopt;
  return static_cast<uint64_t>(std::min(std::round(entry), static_cast<double>(kMaxCounter)));
}

}  // namespace

absl::StatusOr<DescriptionLayout> DescriptionLayout::Of(const Schema& agreed,
                                                        const std::optional<std::string>& by) {
  if (agreed.columns.empty()) return Refusal("the data have no column to describe");
  DescriptionLayout layout;
  layout.columns_ = agreed.columns;
  for (size_t k = 0; k < agreed.columns.size(); ++k) {
    const ColumnSchema& column = agreed.columns[k];
    layout.starts_.push_back(layout.starts_.back() + (layout.IsNumeric(k)
                                                          ? kSquares + 1
                                                          : kFirstLevel + column.levels.size()));
    if (!by || (column.name != *by && (layout.by_ || FoldName(column.name) != FoldName(*by))))
      continue;
    layout.by_ = k;
    layout.lines_ = 1 + column.levels.size();
  }
  if (layout.size() <= kMaxDescribedEntries) return layout;
  return Refusal("the description would have ", layout.size(), " entries, and the limit is ",
                 kMaxDescribedEntries,
                 "; choose fewer columns with data.features, or a data.by with fewer levels");
}

Vector DescriptionLayout::Summarise(const ExtendedVector& sums,
                                    const std::vector<int32_t>& withheld) const {
  Vector summary = sums.high;
  for (const int32_t entry : withheld) summary[entry] = -1;
  for (size_t line = 0; line < lines_; ++line) {
    for (size_t column = 0; column < columns_.size(); ++column) {
      const size_t first = First(line, column);
      const double count = summary[first + kPresent];
      if (!IsNumeric(column) || count < 0) continue;
      const Extended mean = sums[first + kSum] / Extended{std::max(count, 1.0)};
      const double variance =
          (sums[first + kSquares] - mean * sums[first + kSum]).high / std::max(count - 1, 1.0);
      summary[first + kSum] = mean.high;
      summary[first + kSquares] = count < 2 ? -1
                                  : variance > kVarianceRounding * mean.high * mean.high
                                      ? std::sqrt(variance)
                                      : 0;
    }
  }
  return summary;
}

std::vector<ColumnSummary> DescriptionLayout::ReadLine(const Vector& summary, size_t line) const {
  std::vector<ColumnSummary> summaries;
  for (size_t k = 0; k < columns_.size(); ++k) {
    const double* entries = &summary[First(line, k)];
    ColumnSummary column{.name = columns_[k].name,
                         .categorical = !IsNumeric(k),
                         .count = CountOf(entries[kPresent]),
                         .missing = CountOf(entries[kMissing])};
    column.withheld = !column.count;
    if (column.categorical) {
      uint64_t shown = 0;
      for (const std::string& level : columns_[k].levels) {
        const Count count = CountOf(entries[kFirstLevel + column.levels.size()]);
        column.levels.emplace_back(level, count);
        column.withheld |= !count;
        shown += count.value_or(0);
      }
      column.withheld |= shown != column.count;
    } else if (entries[kPresent] > 0) {
      column.mean = entries[kSum];
      if (entries[kSquares] >= 0) column.sd = entries[kSquares];
    }
    summaries.push_back(std::move(column));
  }
  return summaries;
}

Description DescriptionLayout::Read(const Vector& summary) const {
  Description description{.columns = ReadLine(summary, 0)};
  if (!by_) return description;
  description.by = columns_[*by_].name;
  for (const std::string& level : columns_[*by_].levels) {
    description.groups.emplace_back(level, ReadLine(summary, 1 + description.groups.size()));
  }
  return description;
}

}  // namespace asysonata
