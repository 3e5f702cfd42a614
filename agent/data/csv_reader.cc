#include "agent/data/csv_reader.h"

#include <algorithm>
#include <utility>

#include "agent/base/large_pages.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/column_choice.h"
#include "agent/data/csv_cells.h"
#include "agent/data/decimal_mark.h"
#include "agent/data/layout.h"
#include "agent/data/odd_lines.h"
#include "agent/data/plain_rows.h"
#include "agent/data/record_reader.h"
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

class CsvRows {
 public:
  CsvRows(LineReader& lines, const Layout& layout, const ColumnChoice& choice,
          std::optional<char> decimal)
      : lines_(lines),
        records_(lines, layout.delimiter),
        layout_(layout),
        choice_(choice),
        slots_(SlotsOf(layout, choice)),
        table_{.path = lines.path()},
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

  // Aborted if a number has a comma and no decimal mark was given. With `skip`, a bad row is no
  // error.
  absl::StatusOr<Table> Read(const SkipRow& skip = {}) {
    lines_.SkipTo(layout_.lines_above_rows);
    while (const std::optional<std::string_view> line = lines_.Next()) {
      if (plain_rows_.Read(*line, row_.data())) {
        AppendRow(lines_.line());
      } else {
        RETURN_IF_ERROR(ReadOrSkipRow(*line, skip));
      }
    }
    RETURN_IF_ERROR(lines_.status());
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

 private:
  absl::Status ReadOrSkipRow(std::string_view line, const SkipRow& skip) {
    absl::Status read = ReadAnyRow(line);
    if (read.ok() || !skip) return read;
    skip(records_.first_line(), absl::IsAborted(read) ? AtRow(DoubtfulComma()) : read);
    return absl::OkStatus();
  }

  absl::Status FinishOrSkipAll(const SkipRow& skip) {
    absl::Status doubt = cells_.Finish();
    if (doubt.ok() || !skip) return doubt;
    for (const int64_t line : std::exchange(table_.lines, {})) skip(line, doubt);
    table_.cells.clear();
    table_.labels.clear();
    return absl::OkStatus();
  }

  absl::Status ReadAnyRow(std::string_view line) {
    RETURN_IF_ERROR(records_.Split(line));
    const std::vector<std::string_view>& cells = records_.cells();
    const size_t filled = records_.filled_width();
    // Reading on to the end of a quoted cell has invalidated `line`.
    const bool spans_lines = lines_.line() > records_.first_line();
    if (spans_lines) line = {};
    if (filled == 0) {
      ReadEmptyRow(line);
      return absl::OkStatus();
    }
    const bool fits = cells.size() >= slots_.size() && filled <= slots_.size();
    const bool may_be_prose = filled == 1 || !fits || layout_.delimiter == Dialect::kSpaces;
    if (may_be_prose && SkipFooter(filled == 1 ? cells[0] : line, fits)) return absl::OkStatus();
    if (!fits) {
      if (StartsComment(cells[0])) return absl::OkStatus();
      return AtRow(Refusal("the row has ", cells.size(), cells.size() == 1 ? " cell" : " cells",
                           ", but the table has ", slots_.size(), " columns",
                           spans_lines
                               ? Concat(", and a quote carries it on to line ", lines_.line())
                               : ": " + Quoted(line),
                           table_.rows() > 0 ? "; correct the line, or delete it if it is no row"
                                             : "; see data.delimiter and data.skip"));
    }
    if (spans_lines) WarnOfSwallowedRows();
    for (size_t position = 0; position < slots_.size(); ++position) {
      const int slot = slots_[position];
      if (slot == PlainRows::kUnused) continue;
      RETURN_IF_ERROR(cells_.Read(records_.first_line(), position, cells[position], columns_[slot],
                                  row_[slot]));
      plain_rows_.Remember(position, cells[position], columns_[slot], row_[slot]);
    }
    AppendRow(records_.first_line());
    return absl::OkStatus();
  }

  // In a fit such a row says nothing, but a description counts it, and each row of a file to
  // predict needs its line of output.
  void ReadEmptyRow(std::string_view line) {
    if (!choice_.keeps_empty_rows || passed_footer_ || line == "\x1a") return;
    if (records_.cells().size() > 1 || slots_.size() == 1) {
      std::ranges::fill(row_, kMissingCell);
      AppendRow(records_.first_line());
    } else if (first_blank_line_ == 0) {
      first_blank_line_ = records_.first_line();
    }
  }

  // A line that could also be a row is a footer only if its count is right.
  bool SkipFooter(std::string_view text, bool could_be_row) {
    if (passed_footer_ && IsTimingLine(text)) return true;
    const std::optional<uint64_t> count = RowCountIn(text);
    if (!count || (could_be_row && count != table_.rows())) return false;
    if (count != table_.rows()) {
      table_.Warn(records_.first_line(), "the footer ", Quoted(text),
                  " is left out, but the rows above it number ", table_.rows());
    }
    return passed_footer_ = true;
  }

  void WarnOfSwallowedRows() {
    const std::vector<std::string_view>& cells = records_.cells();
    for (size_t position = 0; position < cells.size() && !warned_of_quotes_; ++position) {
      if (!HoldsRows(cells[position], position, slots_.size(), layout_.delimiter)) continue;
      warned_of_quotes_ = true;
      table_.Warn(
          records_.first_line(), "a quote opens a cell here that runs to line ", lines_.line(),
          ", over lines that look like rows and are not read as such; if the quotes are stray, "
          "remove them");
    }
  }

  void AppendRow(int64_t line) {
    table_.lines.push_back(line);
    table_.cells.insert(table_.cells.end(), row_.begin(), row_.begin() + features_);
    if (row_.size() > features_) table_.labels.push_back(row_.back());
    if (table_.rows() == kRowsBeforeReserving) ReserveRows();
  }

  // Growing a vector needs the old and the new at once.
  void ReserveRows() {
    const double growth = 1.25 * lines_.EstimatedGrowth();
    const auto reserve = [growth](auto& values) {
      ReserveInLargePages(std::min<double>(growth * values.size(), kMostValuesReserved), values);
    };
    reserve(table_.lines);
    reserve(table_.cells);
    reserve(table_.labels);
  }

  absl::Status AtRow(const absl::Status& error) const {
    return Located(lines_.path(), records_.first_line(), error);
  }

  LineReader& lines_;
  RecordReader records_;
  const Layout& layout_;
  const ColumnChoice& choice_;
  const std::vector<int> slots_;  // Places in `columns_` and `row_`.
  Table table_;
  CsvCells cells_;
  PlainRows plain_rows_;
  std::vector<TableColumn> columns_;
  bool warned_of_quotes_ = false;
  bool passed_footer_ = false;
  int64_t first_blank_line_ = 0;
  Vector row_;
  const size_t features_;
};

}  // namespace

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
  return CsvRows(lines, layout, choice, decimal).Read(skip).value_or(Table());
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
  absl::StatusOr<Table> table = CsvRows(lines, layout, *choice, data.dialect.decimal).Read();
  if (absl::IsAborted(table.status())) {
    ASSIGN_OR_RETURN(lines, open_(progress));
    ASSIGN_OR_RETURN(const char decimal, FindDecimalMark(lines, layout, *choice));
    ASSIGN_OR_RETURN(lines, open_(progress));
    table = CsvRows(lines, layout, *choice, decimal).Read();
  }
  RETURN_IF_ERROR(table.status());
  table->warnings.insert(table->warnings.end(), layout.warnings.begin(), layout.warnings.end());
  WarnOfAbsentIgnored(layout, data, *table);
  return SettleTable(*std::move(table), data, label_use);
}

}  // namespace asysonata
