#include "agent/result/description_table.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr char kWithheldCell[] = "withheld";
// So that one column of identifiers does not crowd out the others.
constexpr size_t kMostShownLevels = 30;

// Four significant digits, but with no exponent for the sizes that a table usually has.
std::string SummaryFigure(const std::optional<double>& number, bool withheld) {
  if (!number) return withheld ? kWithheldCell : "-";
  const bool is_whole = std::abs(*number) >= 999.95 && std::abs(*number) < 1e12;
  return is_whole ? absl::StrFormat("%.0f", *number) : absl::StrFormat("%.4g", *number);
}

std::string CountCell(const Count& count) { return count ? Concat(*count) : kWithheldCell; }

std::string MeanCell(const ColumnSummary& column) {
  if (!column.mean) return SummaryFigure(column.mean, column.withheld);
  return Concat(SummaryFigure(column.mean, false), " (", SummaryFigure(column.sd, column.withheld),
                ")");
}

std::string LevelCell(const ColumnSummary& column, const std::string& level) {
  const auto found = std::ranges::find(column.levels, level, &std::pair<std::string, Count>::first);
  // A level that a group does not name is empty there, unless it may be too rare to name.
  const Count count = found != column.levels.end() ? found->second
                      : column.withheld            ? Count()
                                                   : Count(0);
  const uint64_t total = column.count.value_or(0);
  if (!count || total == 0) return CountCell(count);
  return absl::StrFormat("%d (%.1f %%)", *count,
                         100 * static_cast<double>(*count) / static_cast<double>(total));
}

// From any column that tells both of its counts.
std::string RowCountCell(const std::vector<ColumnSummary>& columns) {
  for (const ColumnSummary& column : columns) {
    if (column.count && column.missing) return Concat(*column.count + *column.missing);
  }
  return kWithheldCell;
}

// The column over all rows and then in each group; null where a group lacks it.
using ColumnByGroup = std::vector<const ColumnSummary*>;

ColumnByGroup AcrossGroups(const Description& description, const ColumnSummary& column) {
  ColumnByGroup parts = {&column};
  for (const auto& [level, columns] : description.groups) {
    const auto found = std::ranges::find(columns, column.name, &ColumnSummary::name);
    parts.push_back(found == columns.end() ? nullptr : &*found);
  }
  return parts;
}

void AddSummaryRows(const ColumnByGroup& parts, TextTable& table) {
  const auto add = [&](std::string name, auto cell) {
    std::vector<std::string>& row = table.rows.emplace_back();
    row.push_back(std::move(name));
    for (const ColumnSummary* part : parts)
      row.push_back(part != nullptr ? cell(*part) : std::string("-"));
  };
  const auto blank = [](const ColumnSummary&) { return std::string(); };
  const ColumnSummary& whole = *parts.front();
  if (whole.categorical) {
    add(whole.name + ", n (%)", blank);
    const size_t shown = std::min(whole.levels.size(), kMostShownLevels);
    for (size_t k = 0; k < shown; ++k) {
      const std::string& level = whole.levels[k].first;
      add("  " + level, [&](const ColumnSummary& part) { return LevelCell(part, level); });
    }
    if (shown < whole.levels.size())
      add(Concat("  (", whole.levels.size() - shown, " more in result.json)"), blank);
  } else {
    add(whole.name + ", mean (sd)", MeanCell);
  }
  if (whole.missing == Count(0)) return;
  add("  (missing)", [](const ColumnSummary& part) { return CountCell(part.missing); });
}

}  // namespace

ResultTable TabulateDescription(const Description& description, size_t most_rows) {
  if (description.columns.empty()) return {};
  ResultTable table{.answer = {.headings = {"column", "all"}}};
  TextTable& answer = table.answer;
  answer.rows.push_back({"rows", RowCountCell(description.columns)});
  for (const auto& [level, columns] : description.groups) {
    answer.headings.push_back(Concat(description.by, "=", level));
    answer.rows.front().push_back(RowCountCell(columns));
  }
  bool withheld = false;
  for (const ColumnSummary& column : description.columns) {
    if (answer.rows.size() > most_rows) {
      table.notes.emplace_back("result.json has the other columns.");
      break;
    }
    const ColumnByGroup parts = AcrossGroups(description, column);
    AddSummaryRows(parts, answer);
    for (const ColumnSummary* part : parts) withheld |= part != nullptr && part->withheld;
  }
  if (std::ranges::any_of(description.columns, &ColumnSummary::categorical)) {
    table.notes.emplace_back("Percentages are of the cells that are not missing.");
  }
  if (withheld) {
    table.notes.emplace_back(
        "A site's policy has withheld small cells, and those that would reveal them. A rare level "
        "may not be listed.");
  }
  return table;
}

}  // namespace asysonata
