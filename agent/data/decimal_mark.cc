#include "agent/data/decimal_mark.h"

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/record_reader.h"
#include "agent/spec/refusal.h"

namespace asysonata {

DecimalMarkFinder::DecimalMarkFinder(const Layout& layout, const ColumnChoice& choice)
    : layout_(layout), choice_(choice), positions_(choice.features) {
  if (choice.label) positions_.push_back(*choice.label);
  std::erase_if(positions_,
                [&](size_t position) { return choice.listed_as_categorical[position]; });
}

void DecimalMarkFinder::See(int64_t line, size_t position, std::string_view raw) {
  // Without either mark, a cell reads the same both ways.
  if (raw.find_first_of(".,") == std::string_view::npos) return;
  std::string cell = CleanCell(raw);
  const std::optional<double> by_point = ParseNumber(cell, '.');
  const std::optional<double> by_comma = ParseNumber(cell, ',');
  if (by_point == by_comma || (by_point && by_comma && cell.find(',') == std::string::npos)) return;
  // Only a cell that is read as a number can tell.
  if (choice_.Translate(position, by_point ? '.' : ',', cell) !=
      ColumnChoice::Reading::kAsWritten) {
    return;
  }
  Witness& witness = !by_comma ? point_ : !by_point ? comma_ : either_;
  if (witness.line > 0) return;
  witness = {line, Concat(Quoted(cell), " in column ", Quoted(layout_.names[position]))};
}

absl::Status DecimalMarkFinder::SeeLines(LineReader& lines) {
  lines.SkipTo(layout_.lines_above_rows);
  RecordReader records(lines, layout_.delimiter);
  while (records.Next()) {
    for (const size_t position : positions_) {
      if (position >= records.cells().size()) continue;
      See(records.first_line(), position, records.cells()[position]);
    }
  }
  return records.status();
}

absl::StatusOr<char> DecimalMarkFinder::Decide(const std::filesystem::path& path) const {
  if (has_point() && has_comma()) {
    return Located(path, comma_.line,
                   Refusal(comma_.words, " has a decimal comma, but ", point_.words, " on line ",
                           point_.line, " has a decimal point; correct one of them",
                           choice_.predicts() ? "" : ", or list the column in data.categorical"));
  }
  if (has_point() || has_comma() || either_.line == 0) return has_comma() ? ',' : '.';
  return Located(path, either_.line,
                 Refusal("the comma of ", either_.words, " could mark decimals or thousands; set ",
                         "data.decimal to \",\" or \".\""));
}

absl::StatusOr<char> FindDecimalMark(LineReader& lines, const Layout& layout,
                                     const ColumnChoice& choice) {
  DecimalMarkFinder finder(layout, choice);
  RETURN_IF_ERROR(finder.SeeLines(lines));
  return finder.Decide(lines.path());
}

}  // namespace asysonata
