#include "agent/data/frame_profile.h"

#include <cmath>
#include <map>
#include <string>
#include <utility>

#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A count beyond this is as safe as any, and still fits an integer.
constexpr double kMostTrialsCounted = 1e15;

void CountRow(int64_t line, LevelCount& count) {
  if (count.rows++ == 0) count.first_line = line;
}

// The cells of its categories and two-valued numbers. It has no levels unless two of them meet.
ColumnProfile ProfileInteraction(const Table& frame, std::vector<size_t> columns) {
  std::erase_if(columns, [&](size_t column) {
    return !frame.columns[column].categorical && !HasAtMostTwoValues(frame.CellsOf(column));
  });
  ColumnProfile profile;
  if (columns.size() < 2) return profile;
  for (const size_t column : columns) {
    profile.name += Concat(profile.name.empty() ? "" : ":", frame.columns[column].name);
  }
  for (size_t row = 0; row < frame.rows(); ++row) {
    std::string level;
    for (const size_t column : columns) {
      const double cell = frame.cells[row * frame.columns.size() + column];
      const std::string text =
          std::isnan(cell) ? frame.columns[column].texts[UnboxText(cell)] : NumberText(cell + 0.0);
      // Quotes keep apart the cells of levels that hold colons.
      level += Concat(level.empty() ? "" : ":",
                      text.find(':') == std::string::npos ? text : "\"" + text + "\"");
    }
    CountRow(frame.lines[row], profile.levels[level]);
  }
  return profile;
}

ColumnProfile ProfileStrata(const Table& frame) {
  ColumnProfile profile{.name = "strata()"};
  for (size_t row = 0; row < frame.rows(); ++row) {
    CountRow(frame.lines[row], profile.levels[Concat("stratum ", frame.roles.strata[row] + 1)]);
  }
  return profile;
}

ColumnProfile ProfileTrials(const Table& frame) {
  ColumnProfile profile{.name = "cbind()"};
  for (const auto& [name, counts] :
       {std::pair("success", &frame.labels), {"failure", &frame.failures}}) {
    double total = 0;
    int64_t first_line = 0;
    for (size_t row = 0; row < frame.rows(); ++row) {
      if (total == 0) first_line = frame.lines[row];
      total += (*counts)[row];
    }
    if (total == 0) continue;
    profile.levels[name] = {std::llround(std::min(total, kMostTrialsCounted)), first_line};
  }
  return profile;
}

}  // namespace

std::vector<ColumnProfile> ProfileGroups(const Table& frame) {
  std::vector<ColumnProfile> profiles;
  if (frame.rows() == 0) return profiles;
  for (const Ingredient& ingredient : frame.ingredients) {
    Table alone{.lines = frame.lines, .columns = {ingredient.column}, .cells = ingredient.cells};
    profiles.push_back(std::move(ProfileColumns(alone).front()));
  }
  for (const std::vector<size_t>& columns : frame.interactions) {
    profiles.push_back(ProfileInteraction(frame, columns));
  }
  if (!frame.roles.strata.empty()) profiles.push_back(ProfileStrata(frame));
  if (frame.has_counts) profiles.push_back(ProfileTrials(frame));
  return profiles;
}

}  // namespace asysonata
