#include "agent/data/decimal_mark.h"

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/record_reader.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// The first cell of some kind.
struct Witness {
  int64_t line = 0;
  std::string words;
};

}  // namespace

absl::StatusOr<char> FindDecimalMark(LineReader& lines, const Layout& layout,
                                     const ColumnChoice& choice) {
  std::vector<size_t> positions = choice.features;
  if (choice.label) positions.push_back(*choice.label);
  std::erase_if(positions, [&](size_t position) { return choice.listed_as_categorical[position]; });
  Witness point;
  Witness comma;
  Witness either;
  lines.SkipTo(layout.lines_above_rows);
  RecordReader records(lines, layout.delimiter);
  while (records.Next()) {
    for (const size_t position : positions) {
      if (position >= records.cells().size()) continue;
      std::string cell = CleanCell(records.cells()[position]);
      const std::optional<double> by_point = ParseNumber(cell, '.');
      const std::optional<double> by_comma = ParseNumber(cell, ',');
      if (by_point == by_comma || (by_point && by_comma && cell.find(',') == std::string::npos)) {
        continue;
      }
      // Only a cell that is read as a number can tell.
      if (choice.Translate(position, by_point ? '.' : ',', cell) !=
          ColumnChoice::Reading::kAsWritten)
        continue;
      Witness& witness = !by_comma ? point : !by_point ? comma : either;
      if (witness.line > 0) continue;
      witness = {records.first_line(),
                 Concat(Quoted(cell), " in column ", Quoted(layout.names[position]))};
    }
  }
  RETURN_IF_ERROR(records.status());
  if (point.line > 0 && comma.line > 0) {
    return Located(lines.path(), comma.line,
                   Refusal(comma.words, " has a decimal comma, but ", point.words, " on line ",
                           point.line, " has a decimal point; correct one of them",
                           choice.predicts() ? "" : ", or list the column in data.categorical"));
  }
  if (point.line > 0 || comma.line > 0 || either.line == 0) return comma.line > 0 ? ',' : '.';
  return Located(lines.path(), either.line,
                 Refusal("the comma of ", either.words, " could mark decimals or thousands; set ",
                         "data.decimal to \",\" or \".\""));
}

}  // namespace asysonata
