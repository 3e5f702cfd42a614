#include "launcher/profile_view.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "agent/base/name_list.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

constexpr size_t kMostColumnsListed = 200;
constexpr size_t kMostLevelsListed = 40;
// A level is rare only beside one that is common.
constexpr int64_t kRareRows = 2;
constexpr int64_t kCommonRows = 10;

// A misspelt level is a rare one, so it is the commonest that are left out of a long list.
std::string LevelsText(const ColumnProfile& column) {
  std::vector<std::pair<std::string, int64_t>> levels;
  levels.reserve(column.levels.size());
  for (const auto& [level, count] : column.levels) levels.emplace_back(level, count.rows);
  const bool is_long = levels.size() > kMostLevelsListed;
  if (is_long) {
    std::ranges::stable_sort(levels, {}, [](const auto& level) { return level.second; });
    levels.resize(kMostLevelsListed);
  }
  const std::string list = absl::StrJoin(levels, ", ", [](std::string* text, const auto& level) {
    absl::StrAppend(text, Quoted(level.first), " (", level.second, ")");
  });
  return is_long ? absl::StrCat(column.levels.size(), " levels, of which the rarest are ", list)
                 : list;
}

std::string ValuesText(const ColumnProfile& column) {
  const std::string missing =
      column.missing == 0 ? "" : absl::StrCat("; missing in ", column.missing);
  if (!column.levels.empty()) return LevelsText(column) + missing;
  if (std::isnan(column.least)) return "missing in every row";
  return absl::StrCat("numbers from ", NumberText(column.least), " to ",
                      NumberText(column.greatest), missing);
}

}  // namespace

std::vector<std::string> ProfileLines(const std::vector<ColumnProfile>& columns) {
  std::vector<std::string> lines;
  for (const ColumnProfile& column : columns) {
    if (lines.size() == kMostColumnsListed) {
      lines.push_back(absl::StrCat("  and ", columns.size() - lines.size(), " more columns"));
      break;
    }
    if (!column.indices.empty()) {
      lines.push_back(
          absl::StrCat("  LIBSVM features that are not all zero: ", column.indices.size()));
      continue;
    }
    const std::string title = column.name.empty() ? "the label"
                              : column.is_label   ? column.name + " (the label)"
                                                  : column.name;
    lines.push_back(absl::StrCat("  ", title, ": ", ValuesText(column)));
  }
  return lines;
}

std::vector<std::string> RareLevelWarnings(const std::string& file,
                                           const std::vector<ColumnProfile>& columns) {
  std::vector<std::string> warnings;
  for (const ColumnProfile& column : columns) {
    std::vector<std::string> rare;
    int64_t commonest = 0;
    for (const auto& [level, count] : column.levels) {
      commonest = std::max(commonest, count.rows);
      if (count.rows <= kRareRows)
        rare.push_back(absl::StrCat(Quoted(level), " (line ", count.first_line, ")"));
    }
    if (rare.empty() || commonest < kCommonRows) continue;
    warnings.push_back(absl::StrCat(
        file, ": column ", Quoted(column.name), " has ", NameList(rare),
        " in only a row or two; correct any that is misspelt, or should not leave the site"));
  }
  return warnings;
}

}  // namespace asysonata
