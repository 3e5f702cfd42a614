#include "agent/data/csv_reader.h"

#include <algorithm>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/csv_rows.h"
#include "agent/spec/refusal.h"

namespace asysonata {

void WarnOfAbsentIgnored(const Layout& layout, const DataSpec& data, Table& table) {
  for (const std::string& name : data.ignore) {
    if (std::ranges::count(layout.names, FoldName(name), FoldName) > 0) continue;
    table.warnings.push_back(Concat(data.file.string(), ": there is no column ", Quoted(name),
                                    " to ignore; the nearest is ",
                                    Quoted(NearestWord(name, layout.names))));
  }
}

Table ReadCsvPart(LineReader& lines, const Layout& layout, const ColumnChoice& choice,
                  std::optional<char> decimal, const SkipRow& skip) {
  CsvRows rows(lines.path(), layout, choice, decimal);
  return rows.ReadLines(lines, skip).ok() ? rows.Finish(skip).value_or(Table()) : Table();
}

absl::StatusOr<Table> CsvSource::Read(const DataSpec& data, LabelUse label_use,
                                      const LoadProgress& progress) const {
  ASSIGN_OR_RETURN(LineReader lines, open_(progress));
  const std::string_view sample = lines.Sample(data.dialect.skip.value_or(0));
  ASSIGN_OR_RETURN(const Layout layout,
                   FindLayout(sample, lines.path(), data, label_use == LabelUse::kIfPresent));
  const absl::StatusOr<ColumnChoice> choice = ChooseColumns(layout, data, label_use);
  RETURN_IF_ERROR(
      Located(lines.path(), layout.has_header ? layout.lines_above_rows : 0, choice.status()));
  ASSIGN_OR_RETURN(Table table, parser_.ParseCsv(std::move(lines), open_, layout, *choice,
                                                 data.dialect, progress));
  table.warnings.insert(table.warnings.end(), layout.warnings.begin(), layout.warnings.end());
  WarnOfAbsentIgnored(layout, data, table);
  return SettleTable(std::move(table), data, label_use);
}

}  // namespace asysonata
