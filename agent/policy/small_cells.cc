#include "agent/policy/small_cells.h"

#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {

std::string FindSmallCell(const ColumnProfile& column, bool recoded, int64_t least) {
  const std::string title = column.name.empty() ? "the label" : "column " + Quoted(column.name);
  const auto describe = [&](const std::string& what, const LevelCount& count) {
    return Concat(title, " has ", what, " in only ", RowsText(count.rows), ", first on line ",
                  count.first_line);
  };
  for (const auto& [level, count] : column.levels) {
    if (count.rows < least) return describe("the level " + Quoted(level), count);
  }
  if (!column.levels.empty() || (column.values.size() > 2 && !recoded)) return "";
  for (const auto& [value, count] : column.values) {
    if (count.rows < least) return describe("the value " + NumberText(value), count);
  }
  if (!recoded || !column.values.empty()) return "";
  return Concat(title, " is recoded, so each of its values counts as a level, and it has over ",
                kMostValuesCounted);
}

std::string RowsText(int64_t rows) { return Concat(rows, rows == 1 ? " row" : " rows"); }

}  // namespace asysonata
