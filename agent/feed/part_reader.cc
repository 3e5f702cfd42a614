#include "agent/feed/part_reader.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/csv_reader.h"
#include "agent/data/libsvm_reader.h"
#include "agent/data/record_reader.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A lead of so many cells decides between point and comma.
constexpr int kDecisiveLead = 64;

// Unlike FindDecimalMark it goes by the majority, since the cells that disagree are bad rows.
std::optional<char> VoteOnDecimalMark(const WholeRecords::Part& part, const Layout& layout,
                                      const ColumnChoice& choice) {
  const char* const signs = layout.delimiter == ',' ? ".\"" : ".,";
  if (part.text.find_first_of(signs) == std::string::npos) return std::nullopt;
  std::vector<size_t> positions = choice.features;
  if (choice.label) positions.push_back(*choice.label);
  std::erase_if(positions, [&](size_t position) { return choice.listed_as_categorical[position]; });
  LineReader lines(part.text, "", part.lines_above);
  lines.SkipTo(layout.lines_above_rows);
  int lead_of_point = 0;
  bool has_votes = false;
  for (RecordReader records(lines, layout.delimiter);
       std::abs(lead_of_point) < kDecisiveLead && records.Next();) {
    if (records.cells().size() < layout.names.size()) continue;
    for (const size_t position : positions) {
      std::string cell = CleanCell(records.cells()[position]);
      const bool by_point = ParseNumber(cell, '.').has_value();
      if (by_point == ParseNumber(cell, ',').has_value() ||
          choice.Translate(position, by_point ? '.' : ',', cell) !=
              ColumnChoice::Reading::kAsWritten) {
        continue;
      }
      lead_of_point += by_point ? 1 : -1;
      has_votes = true;
    }
  }
  if (!has_votes) return std::nullopt;
  return lead_of_point >= 0 ? '.' : ',';
}

// NUL bytes in a line or two below the first are only damage.
bool IsBinarySample(std::string_view sample) {
  constexpr int kFewestLinesOfBinary = 3;
  int lines = 0;
  int with_nul = 0;
  for (; !sample.empty(); ++lines) {
    if (TakeFirstLine(sample).find('\0') == std::string_view::npos) continue;
    if (lines == 0) return true;
    ++with_nul;
  }
  return with_nul >= kFewestLinesOfBinary && 4 * with_nul > lines;
}

// Makes blank the lines that leave a quote open.
std::string WithoutOddQuotes(std::string_view sample) {
  std::string text;
  while (!sample.empty()) {
    const std::string_view line = TakeFirstLine(sample);
    if (std::ranges::count(line, '"') % 2 == 0) text += line;
    text += '\n';
  }
  return text;
}

}  // namespace

PartReader::PartReader(DataSpec data, LabelUse label_use, std::optional<Csv> csv)
    : data_(std::move(data)), label_use_(label_use), csv_(std::move(csv)) {}

absl::StatusOr<PartReader::Csv> PartReader::FindCsv(std::string_view sample, const DataSpec& data,
                                                    LabelUse label_use) {
  ASSIGN_OR_RETURN(Layout layout, FindLayout(sample, data.file, data));
  absl::StatusOr<ColumnChoice> choice = ChooseColumns(layout, data, label_use);
  RETURN_IF_ERROR(
      Located(data.file, layout.has_header ? layout.lines_above_rows : 0, choice.status()));
  return Csv{std::move(layout), *std::move(choice)};
}

absl::StatusOr<PartReader> PartReader::For(std::string_view start, const DataSpec& data,
                                           LabelUse label_use) {
  LineReader lines(std::string(start), data.file);
  const int skip = data.dialect.skip.value_or(0);
  const std::string_view sample = lines.Sample(skip);
  if (IsBinarySample(sample)) {
    return Located(
        data.file, 0,
        Refusal("this is not a text file: it holds NUL bytes; if it is text, set data.encoding"));
  }
  const std::string even = WithoutOddQuotes(sample);
  std::string_view below = even;
  for (int line = 0; line < skip && !below.empty(); ++line) TakeFirstLine(below);
  bool has_record = false;
  while (!has_record && !below.empty()) {
    const std::string_view line = TrimPadding(TakeFirstLine(below));
    const bool is_remark = line.starts_with("# ") && line.find_first_of(",;\t|") == line.npos;
    has_record = !line.empty() && !is_remark && !line.starts_with("sep=");
  }
  if (!has_record) {
    return Located(data.file, 0, absl::UnavailableError("the file has no complete line yet"));
  }
  // Entries may yet follow rows that are only labels.
  if (TextFormatOf(sample, data, label_use) != TextFormat::kCsv) {
    const LibsvmSource no_rows([&](const LoadProgress&) { return LineReader("", data.file); },
                               RowParser::Afresh());
    RETURN_IF_ERROR(no_rows.Read(data, label_use, {}).status());
    return PartReader(data, label_use, std::nullopt);
  }
  // A stray quote hides the rows below it, and favours any delimiter by which it opens no cell.
  absl::StatusOr<Csv> csv = FindCsv(sample, data, label_use);
  absl::StatusOr<Csv> other = FindCsv(even, data, label_use);
  if (other.ok() && (!csv.ok() || other->layout.names.size() > csv->layout.names.size())) {
    csv = std::move(other);
  }
  RETURN_IF_ERROR(csv.status());
  return PartReader(data, label_use, *std::move(csv));
}

Table PartReader::Columns() const {
  SkippedRows none;
  Table table = Parse({}, none);
  for (TableColumn& column : table.columns) column.categorical = column.listed;
  if (!csv_) return table;
  table.warnings = csv_->layout.warnings;
  WarnOfAbsentIgnored(csv_->layout, data_, table);
  return table;
}

Table PartReader::Read(WholeRecords& records, SkippedRows& skipped) {
  WholeRecords::Part part = records.Take(csv_ ? &csv_->layout : nullptr, data_.file, skipped);
  if (csv_ && !data_.dialect.decimal) {
    data_.dialect.decimal = VoteOnDecimalMark(part, csv_->layout, csv_->choice);
  }
  return Parse(std::move(part), skipped);
}

Table PartReader::Parse(WholeRecords::Part part, SkippedRows& skipped) const {
  LineReader lines(std::move(part.text), data_.file, part.lines_above);
  const SkipRow skip = [&](int64_t line, const absl::Status& error) {
    skipped.AddBad(line, "unreadable", error);
  };
  if (csv_) return ReadCsvPart(lines, csv_->layout, csv_->choice, data_.dialect.decimal, skip);
  Table table = ReadLibsvmPart(lines, data_, label_use_, skip);
  table.path = data_.file;
  skipped.AddIncomplete(std::ssize(std::exchange(table.dropped_lines, {})));
  table.warnings.clear();
  return table;
}

}  // namespace asysonata
