#include "agent/data/table_warnings.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <unordered_set>

#include "absl/strings/ascii.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/column_cells.h"
#include "agent/data/dates.h"
#include "agent/data/far_cells.h"
#include "agent/data/summary_rows.h"
#include "agent/data/translator.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A shorter run of 1, 2, 3 is as likely to be the doses of an experiment, unless its name says not.
constexpr size_t kRowsThatShowCounting = 25;
constexpr size_t kRowsThatShowIdentifiers = 5;

void WarnOfDates(const ColumnCells& cells, Table& table) {
  const TableColumn& column = cells.column();
  if (column.listed ||
      2 * std::ranges::count_if(column.texts, LooksLikeDate) <= std::ssize(column.texts))
    return;
  table.Warn(0, cells.Title(),
             " holds dates, so each is a category and is sent to the other sites; save them as "
             "numbers of days, or list the column in data.ignore or data.categorical");
}

// Those of pandas and SAS. "None" and "-" are as often true levels.
void WarnOfUnlistedMarks(const ColumnCells& cells, Table& table) {
  for (const std::string& text : cells.column().texts) {
    const bool is_special =
        text.size() == 2 && text[0] == '.' && (absl::ascii_isupper(text[1]) || text[1] == '_');
    if (!is_special && text != "NaT" && text != "n.a." && text != "N.A.") continue;
    return table.Warn(0, cells.Title(), " has ", Quoted(text),
                      ", which is taken as a category; if it stands for a missing value, list it "
                      "in `missing_marks`");
  }
}

// As pandas, R, SAS and databases name the number of a row.
bool IsNamedLikeRowNumber(const std::string& name) {
  constexpr std::string_view kNames[] = {"id",    "index",    "idx",       "level_0",    "row",
                                         "rowid", "rownames", "row.names", "row_number", "obs",
                                         "_n_",   "...1",     "#"};
  const std::string folded = FoldName(name);
  return std::ranges::count(kNames, folded) > 0 || folded.starts_with("unnamed: ") ||
         folded.ends_with("_id") || folded.ends_with(" id") || folded.ends_with(".id") ||
         (name.size() > 2 && (name.ends_with("Id") || name.ends_with("ID")) &&
          absl::ascii_islower(name[name.size() - 3]));
}

bool CountsRows(const ColumnCells& cells, size_t rows) {
  if (rows < kRowsThatShowIdentifiers || cells[0] != std::floor(cells[0])) return false;
  size_t run = 1;
  while (run < rows && cells[run] == cells[run - 1] + 1) ++run;
  if (run == rows && rows >= kRowsThatShowCounting && (cells[0] == 0 || cells[0] == 1)) return true;
  // R's name for a column that had none is also a common name for a feature.
  if (cells.column().name == "X") return run == rows;
  if (!IsNamedLikeRowNumber(cells.column().name)) return false;
  // Rows keep their numbers when they are filtered or shuffled. A sample of them tells enough.
  constexpr size_t kRowsCompared = 4096;
  std::unordered_set<double> seen;
  for (size_t row = 0; row < std::min(rows, kRowsCompared); ++row) {
    if (HoldsMissing(cells[row])) continue;
    if (cells[row] != std::floor(cells[row]) || !seen.insert(cells[row]).second) return false;
  }
  return true;
}

bool IsNeeded(const DataSpec& data, const TableColumn& column) {
  return std::ranges::any_of(data.needed, [&](const NeededColumn& needed) {
    return FoldName(needed.name) == FoldName(column.name);
  });
}

void WarnOfUnusualLabel(const LabelRule& usual, Table& table) {
  const ColumnCells labels = ColumnCells::Label(table);
  for (size_t row = 0; row < table.rows(); ++row) {
    if (usual.holds(labels[row])) continue;
    return table.Warn(table.lines[row], labels.Title(), " is ", NumberText(labels[row]), ", ",
                      usual.otherwise);
  }
}

}  // namespace

void WarnOfLayout(const DataSpec& data, Table& table) {
  for (const std::string& key : data.null_keys) {
    if (key != "label" && key != "positive") continue;
    table.warnings.push_back(Concat("data.", key,
                                    " is YAML's null, so its default applies; if a name such as "
                                    "NULL or ~ is meant, put it in quotes"));
  }
  if (table.libsvm || table.rows() == 0) return;
  const bool has_default_marks = MissingMarks(data).are_default();
  for (size_t index = 0; index < table.columns.size(); ++index) {
    const ColumnCells cells = ColumnCells::Feature(table, index);
    if (cells.column().categorical) {
      WarnOfDates(cells, table);
      if (has_default_marks) WarnOfUnlistedMarks(cells, table);
    } else if (data.features.empty() && !IsNeeded(data, cells.column()) &&
               CountsRows(cells, table.rows())) {
      table.Warn(0, cells.Title(),
                 " seems only to count the rows, but is used as a feature; leave it out with "
                 "data.ignore, or list it in data.features if it is meant");
    }
  }
  if (table.label && has_default_marks) WarnOfUnlistedMarks(ColumnCells::Label(table), table);
  WarnOfSummaryRows(table);
}

void WarnOfValues(const Spec& spec, Table& table) {
  const std::optional<LabelRule>& usual = spec.model.family().profile().usual_labels;
  if (table.label && usual) WarnOfUnusualLabel(*usual, table);
  // They are those that would sway a fit or a mean, and are sought among complete rows.
  if (spec.task != Task::kDescribe) WarnOfFarCells(spec.data, table);
}

}  // namespace asysonata
