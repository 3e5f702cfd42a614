#include "agent/data/csv_rows.h"

#include <algorithm>
#include <utility>

#include "agent/base/large_pages.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/odd_lines.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kRowsBeforeReserving = 256;
constexpr size_t kMostValuesReserved = size_t{1} << 30;

// For each cell of a record, its place in a row: the features, and then the label.
std::vector<int> SlotsOf(const Layout& layout, const ColumnChoice& choice) {
  std::vector<int> slots(layout.names.size(), PlainRows::kUnused);
  int next = 0;
  for (const size_t position : choice.features) slots[position] = next++;
  if (choice.label) slots[*choice.label] = next;
  return slots;
}

absl::Status DoubtfulComma() {
  return Refusal("a comma could mark decimals or thousands; set data.decimal to \",\" or \".\"");
}

bool FitsLayout(size_t cells, size_t filled, const Layout& layout) {
  return cells >= layout.names.size() && filled <= layout.names.size();
}

bool MayBeProse(size_t filled, const Layout& layout) {
  return filled == 1 || layout.delimiter == Dialect::kSpaces;
}

}  // namespace

bool IsOrdinaryRecord(const RecordReader& records, std::string_view line, const Layout& layout) {
  const size_t filled = records.filled_width();
  if (filled == 0 || records.spans_lines() || !FitsLayout(records.cells().size(), filled, layout)) {
    return false;
  }
  const std::string_view text = filled == 1 ? records.cells()[0] : line;
  return !MayBeProse(filled, layout) || (!RowCountIn(text) && !IsTimingLine(text));
}

CsvRows::CsvRows(const std::filesystem::path& path, const Layout& layout,
                 const ColumnChoice& choice, std::optional<char> decimal)
    : layout_(layout),
      choice_(choice),
      slots_(SlotsOf(layout, choice)),
      table_{.path = path},
      cells_(choice, layout.delimiter, decimal, table_),
      plain_rows_(choice, cells_, slots_, layout.delimiter, decimal.value_or('.')),
      features_(choice.features.size()) {
  const auto use = [&](size_t position) {
    columns_.push_back({layout.names[position], choice.listed_as_categorical[position]});
  };
  for (const size_t position : choice.features) use(position);
  if (choice.label) use(*choice.label);
  row_.resize(columns_.size());
}

absl::Status CsvRows::ReadLines(LineReader& lines, const SkipRow& skip) {
  lines.SkipTo(layout_.lines_above_rows);
  RecordReader records(lines, layout_.delimiter);
  while (true) {
    const std::optional<std::string_view> line = lines.Next();
    if (!line) break;
    if (plain_rows_.Read(*line, row_.data())) {
      AppendRow(lines.line());
    } else {
      RETURN_IF_ERROR(ReadOrSkipRow(records, *line, skip));
    }
    if (table_.rows() == kRowsBeforeReserving && !has_reserved_) {
      Reserve(1.25 * lines.EstimatedGrowth() * kRowsBeforeReserving);
    }
  }
  return lines.status();
}

absl::StatusOr<Table> CsvRows::Finish(const SkipRow& skip) {
  RETURN_IF_ERROR(FinishOrSkipAll(skip));
  if (choice_.predicts() && first_blank_line_ > 0 && table_.rows() > 0 &&
      first_blank_line_ < table_.lines.back()) {
    table_.Warn(first_blank_line_, "a blank line is not a row, so the output has no line for it");
  }
  if (columns_.size() > features_) table_.label = std::move(columns_.back());
  columns_.resize(features_);
  table_.columns = std::move(columns_);
  return std::move(table_);
}

absl::Status CsvRows::ReadOrSkipRow(RecordReader& records, std::string_view line,
                                    const SkipRow& skip) {
  absl::Status read = ReadAnyRow(records, line);
  if (read.ok() || !skip) return read;
  const int64_t first = records.first_line();
  skip(first, absl::IsAborted(read) ? Located(table_.path, first, DoubtfulComma()) : read);
  return absl::OkStatus();
}

absl::Status CsvRows::FinishOrSkipAll(const SkipRow& skip) {
  absl::Status doubt = cells_.Finish();
  if (doubt.ok() || !skip) return doubt;
  for (const int64_t line : std::exchange(table_.lines, {})) skip(line, doubt);
  table_.cells.clear();
  table_.labels.clear();
  return absl::OkStatus();
}

absl::Status CsvRows::ReadAnyRow(RecordReader& records, std::string_view line) {
  RETURN_IF_ERROR(records.Split(line));
  const std::vector<std::string_view>& cells = records.cells();
  const int64_t first = records.first_line();
  const size_t filled = records.filled_width();
  // Reading on to the end of a quoted cell has invalidated `line`.
  if (records.spans_lines()) line = {};
  if (filled == 0) {
    ReadEmptyRow(records, line);
    return absl::OkStatus();
  }
  const bool fits = FitsLayout(cells.size(), filled, layout_);
  if ((!fits || MayBeProse(filled, layout_)) &&
      SkipFooter(first, filled == 1 ? cells[0] : line, fits)) {
    return absl::OkStatus();
  }
  if (!fits) {
    if (StartsComment(cells[0])) return absl::OkStatus();
    return Located(table_.path, first,
                   Refusal("the row has ", cells.size(), cells.size() == 1 ? " cell" : " cells",
                           ", but the table has ", slots_.size(), " columns",
                           records.spans_lines()
                               ? Concat(", and a quote carries it on to line ", records.last_line())
                               : ": " + Quoted(line),
                           table_.rows() > 0 ? "; correct the line, or delete it if it is no row"
                                             : "; see data.delimiter and data.skip"));
  }
  if (records.spans_lines()) WarnOfSwallowedRows(records);
  for (size_t position = 0; position < slots_.size(); ++position) {
    if (!Uses(position)) continue;
    RETURN_IF_ERROR(ReadCell(first, position, cells[position]));
    plain_rows_.Remember(position, cells[position], ColumnAt(position), CellAt(position));
  }
  AppendRow(first);
  return absl::OkStatus();
}

absl::Status CsvRows::ReadCell(int64_t line, size_t position, std::string_view raw) {
  return cells_.Read(line, position, raw, columns_[slots_[position]], CellAt(position));
}

// In a fit such a row says nothing, but a description counts it, and each row of a file to
// predict needs its line of output.
void CsvRows::ReadEmptyRow(const RecordReader& records, std::string_view line) {
  if (!choice_.keeps_empty_rows || passed_footer_ || line == "\x1a") return;
  if (records.cells().size() > 1 || slots_.size() == 1) {
    std::ranges::fill(row_, kMissingCell);
    AppendRow(records.first_line());
  } else if (first_blank_line_ == 0) {
    first_blank_line_ = records.first_line();
  }
}

// A line that could also be a row is a footer only if its count is right.
bool CsvRows::SkipFooter(int64_t line, std::string_view text, bool could_be_row) {
  if (passed_footer_ && IsTimingLine(text)) return true;
  const std::optional<uint64_t> count = RowCountIn(text);
  if (!count || (could_be_row && count != table_.rows())) return false;
  if (count != table_.rows()) {
    table_.Warn(line, "the footer ", Quoted(text), " is left out, but the rows above it number ",
                table_.rows());
  }
  return passed_footer_ = true;
}

void CsvRows::WarnOfSwallowedRows(const RecordReader& records) {
  const std::vector<std::string_view>& cells = records.cells();
  for (size_t position = 0; position < cells.size() && !warned_of_quotes_; ++position) {
    if (!HoldsRows(cells[position], position, slots_.size(), layout_.delimiter)) continue;
    warned_of_quotes_ = true;
    table_.Warn(
        records.first_line(), "a quote opens a cell here that runs to line ", records.last_line(),
        ", over lines that look like rows and are not read as such; if the quotes are stray, "
        "remove them");
  }
}

void CsvRows::AppendRow(int64_t line) {
  table_.lines.push_back(line);
  table_.cells.insert(table_.cells.end(), row_.begin(), row_.begin() + features_);
  if (row_.size() > features_) table_.labels.push_back(row_.back());
}

// Growing a vector needs the old and the new at once.
void CsvRows::Reserve(double rows) {
  has_reserved_ = true;
  const auto reserve = [rows](size_t width, auto& values) {
    ReserveInLargePages(std::min<double>(rows * width, kMostValuesReserved), values);
  };
  reserve(1, table_.lines);
  reserve(features_, table_.cells);
  reserve(row_.size() - features_, table_.labels);
}

}  // namespace asysonata
