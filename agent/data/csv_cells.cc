#include "agent/data/csv_cells.h"

#include <utility>

#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"

namespace asysonata {

absl::Status CsvCells::AtRow(const absl::Status& error) const {
  return Located(table_.path, line_, error);
}

// Nothing in a file tells one legacy code page from another.
void CsvCells::WarnOfGuess(std::string_view cell) {
  warned_of_guess_ = true;
  table_.Warn(line_, "this is not UTF-8, so it is read as Windows-1252: ", Quoted(CleanCell(cell)),
              "; if that is wrong, set data.encoding");
}

// One number whose point cannot group thousands, such as 0.125 or 2.5, settles it for the file.
void CsvCells::NotePoint(const std::string& number, const TableColumn& column) {
  points_may_group_ = ParseNumber(number, ',').has_value();
  if (!doubtful_point_.ok()) return;
  doubtful_point_ =
      AtRow(Refusal("the point of ", Quoted(number), " in column ", Quoted(column.name),
                    " could mark decimals or thousands; set data.decimal to \".\" or \",\""));
}

// 1.1 and 1.10 are one number, but as codes of a classification they may be two things.
std::string CsvCells::NameListedLevel(const std::string& text, const TableColumn& column) {
  std::string level = LevelName(text, decimal_.value_or('.'));
  if (warned_of_spellings_ || choice_.predicts()) return level;
  const std::string& first = first_spellings_[&column].try_emplace(level, text).first->second;
  if (first == text) return level;
  warned_of_spellings_ = true;
  table_.Warn(
      line_, "column ", Quoted(column.name), " has both ", Quoted(first), " and ", Quoted(text),
      ", which are taken as one category; if they are two, give one another name with `recode`");
  return level;
}

absl::Status CsvCells::Read(int64_t line, size_t position, std::string_view raw,
                            TableColumn& column, double& cell) {
  line_ = line;
  if (!warned_of_guess_ && !IsUtf8(raw)) WarnOfGuess(raw);
  std::string text = CleanCell(raw);
  const char decimal = decimal_.value_or('.');
  const ColumnChoice::Reading reading = choice_.Translate(position, decimal, text);
  if (reading == ColumnChoice::Reading::kMissing) {
    if (!text.empty()) table_.marks_found.insert(std::move(text));
    cell = kMissingCell;
    return absl::OkStatus();
  }
  if (reading == ColumnChoice::Reading::kRecoded) {
    if (column.listed) {
      text = LevelName(text, '.');
    } else if (const std::optional<double> number = ParseNumber(text, '.')) {
      cell = *number;
      return absl::OkStatus();
    }
  } else if (column.listed) {
    text = NameListedLevel(text, column);
  } else if (!decimal_ && text.find(',') != std::string::npos && LooksNumeric(text)) {
    return absl::AbortedError("the decimal mark is needed");
  } else if (const std::optional<double> number = ParseNumber(text, decimal)) {
    if (points_may_group_ && text.find('.') != std::string::npos) NotePoint(text, column);
    cell = *number;
    return absl::OkStatus();
  }
  if (text.size() > kMaxNameBytes ||
      (column.texts.size() > kMaxLevels && !choice_.never_sent.contains(position))) {
    return AtRow(Refusal("column ", Quoted(column.name), " passes the limit of ", kMaxLevels,
                         " categories of ", kMaxNameBytes, " bytes",
                         choice_.predicts() ? "" : "; leave it out with data.ignore"));
  }
  cell = column.Intern(std::move(text));
  return absl::OkStatus();
}

absl::Status CsvCells::Finish() {
  if (!points_may_group_ || doubtful_point_.ok()) return absl::OkStatus();
  // Semicolons come from places where the point groups thousands; tabs come from everywhere.
  if (delimiter_ == ';') return doubtful_point_;
  table_.warnings.push_back(Concat(doubtful_point_.message(), "; it is read as a decimal point"));
  return absl::OkStatus();
}

}  // namespace asysonata
