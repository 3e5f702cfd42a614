#include "agent/data/row_parser.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/data/csv_rows.h"
#include "agent/data/decimal_mark.h"
#include "agent/data/libsvm_reader.h"

namespace asysonata {
namespace {

absl::StatusOr<Table> ParseCsvOnce(LineReader& lines, const Layout& layout,
                                   const ColumnChoice& choice, std::optional<char> decimal) {
  CsvRows rows(lines.path(), layout, choice, decimal);
  RETURN_IF_ERROR(rows.ReadLines(lines));
  return rows.Finish();
}

}  // namespace

RowParser& RowParser::Afresh() {
  static RowParser* const kParser = new RowParser;
  return *kParser;
}

absl::StatusOr<Table> RowParser::ParseCsv(LineReader lines, const OpenLines& open,
                                          const Layout& layout, const ColumnChoice& choice,
                                          const Dialect& dialect, const LoadProgress& progress) {
  absl::StatusOr<Table> table = ParseCsvOnce(lines, layout, choice, dialect.decimal);
  if (!absl::IsAborted(table.status())) return table;
  ASSIGN_OR_RETURN(lines, open(progress));
  ASSIGN_OR_RETURN(const char decimal, FindDecimalMark(lines, layout, choice));
  ASSIGN_OR_RETURN(lines, open(progress));
  return ParseCsvOnce(lines, layout, choice, decimal);
}

absl::StatusOr<Table> RowParser::ParseLibsvm(LineReader lines, const DataSpec& data,
                                             LabelUse label_use) {
  return ReadLibsvmRows(lines, data, label_use);
}

absl::StatusOr<std::shared_ptr<const StatsFile>> RowParser::ParseStats(
    const StatsPath& source, const std::vector<bool>& wanted, const LoadProgress& progress) {
  ASSIGN_OR_RETURN(StatsFile file, ReadStatsFile(source, wanted, progress));
  return std::make_shared<const StatsFile>(std::move(file));
}

}  // namespace asysonata
