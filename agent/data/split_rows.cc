#include "agent/data/split_rows.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "agent/base/status_macros.h"
#include "agent/data/csv_rows.h"
#include "agent/data/decimal_mark.h"
#include "agent/data/record_reader.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kRowsThatShowSize = 1024;
// The first rows may be unlike the rest, and the estimate from them must not exhaust the memory.
constexpr double kMostReservedGrowth = 1e4;
constexpr size_t kRowsBetweenReports = 1 << 14;

// Gives one column's cells to CsvRows, and spares it those whose meaning is known.
class ColumnFeeder {
 public:
  ColumnFeeder(const SplitColumn& column, size_t position, const ColumnChoice& choice, char decimal)
      : column_(column),
        position_(position),
        cursor_(column),
        takes_numbers_(!choice.listed_as_categorical[position] &&
                       !(decimal == '.' ? column.has_comma() : column.has_point())) {}

  // False if the cell must be read by its spelling.
  bool SetNumber(size_t row, const Vector& translated, CsvRows& rows) const {
    const double number = column_.NumberAt(row);
    rows.CellAt(position_) = number;
    return takes_numbers_ && !std::isnan(number) &&
           !(rows.points_may_group() && column_.has_point()) &&
           !std::ranges::binary_search(translated, number);
  }

  absl::Status ReadSpelling(size_t row, int64_t line, CsvRows& rows) {
    const std::string_view raw = cursor_.SpellingAt(row);
    const absl::string_view key(raw.data(), raw.size());
    // Past the limit, even a known text may be refused.
    if (rows.ColumnAt(position_).texts.size() <= kMaxLevels) {
      if (const auto known = known_.find(key); known != known_.end()) {
        rows.CellAt(position_) = known->second;
        return absl::OkStatus();
      }
    }
    RETURN_IF_ERROR(rows.ReadCell(line, position_, raw));
    if (known_.size() < kMaxLevels) known_.try_emplace(key, rows.CellAt(position_));
    return absl::OkStatus();
  }

 private:
  const SplitColumn& column_;
  const size_t position_;
  SplitColumn::Cursor cursor_;
  const bool takes_numbers_;
  absl::flat_hash_map<absl::string_view, double> known_;
};

}  // namespace

absl::Status SplitRows::Append(std::string_view line, const LineReader& lines, const Layout& layout,
                               RecordReader& records, std::string& text) {
  // Reading on to the end of a quoted cell invalidates `line`.
  text.assign(line).append(lines.ending());
  const std::string_view first_line(text.data(), line.size());
  RETURN_IF_ERROR(records.Split(first_line));
  if (!IsOrdinaryRecord(records, first_line, layout)) {
    odd_records_.push_back({lines_.size(), records.first_line(), text + records.later_lines()});
    return absl::OkStatus();
  }
  lines_.push_back(records.first_line());
  for (size_t position = 0; position < columns_.size(); ++position) {
    columns_[position].Append(records.cells()[position]);
  }
  if (lines_.size() != kRowsThatShowSize) return absl::OkStatus();
  const double growth = std::min(1.25 * lines.EstimatedGrowth(), kMostReservedGrowth);
  for (SplitColumn& column : columns_) column.Reserve(growth);
  return absl::OkStatus();
}

absl::StatusOr<SplitRows> SplitRows::From(LineReader& lines, const Layout& layout) {
  SplitRows split;
  split.columns_.resize(layout.names.size());
  lines.SkipTo(layout.lines_above_rows);
  RecordReader records(lines, layout.delimiter);
  std::string text;
  while (true) {
    const std::optional<std::string_view> line = lines.Next();
    if (!line) break;
    RETURN_IF_ERROR(split.Append(*line, lines, layout, records, text));
  }
  RETURN_IF_ERROR(lines.status());
  return split;
}

template <typename OnRow, typename OnLines>
absl::Status SplitRows::Walk(const std::filesystem::path& path, const LoadProgress& progress,
                             const OnRow& on_row, const OnLines& on_lines) const {
  auto odd = odd_records_.begin();
  for (size_t row = 0;; ++row) {
    for (; odd != odd_records_.end() && odd->rows_above == row; ++odd) {
      LineReader lines(odd->text, path, odd->line - 1);
      RETURN_IF_ERROR(on_lines(lines));
    }
    const bool at_end = row == lines_.size();
    if (progress && (at_end || (row + 1) % kRowsBetweenReports == 0) &&
        !progress(at_end ? 1 : static_cast<double>(row) / lines_.size())) {
      return Located(path, 0, absl::CancelledError("loading stopped"));
    }
    if (at_end) return absl::OkStatus();
    RETURN_IF_ERROR(on_row(row));
  }
}

absl::StatusOr<Table> SplitRows::ReadOnce(const std::filesystem::path& path, const Layout& layout,
                                          const ColumnChoice& choice, std::optional<char> decimal,
                                          const LoadProgress& progress) const {
  CsvRows rows(path, layout, choice, decimal);
  rows.Reserve(static_cast<double>(lines_.size() + odd_records_.size()));
  std::vector<ColumnFeeder> feeders;
  for (size_t position = 0; position < columns_.size(); ++position) {
    if (!rows.Uses(position)) continue;
    feeders.emplace_back(columns_[position], position, choice, decimal.value_or('.'));
  }
  const Vector translated = choice.TranslatedNumbers();
  const auto on_row = [&](size_t row) -> absl::Status {
    for (ColumnFeeder& feeder : feeders) {
      if (feeder.SetNumber(row, translated, rows)) continue;
      RETURN_IF_ERROR(feeder.ReadSpelling(row, lines_[row], rows));
    }
    rows.AppendRow(lines_[row]);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(
      Walk(path, progress, on_row, [&](LineReader& lines) { return rows.ReadLines(lines); }));
  return rows.Finish();
}

absl::StatusOr<char> SplitRows::FindMark(const std::filesystem::path& path, const Layout& layout,
                                         const ColumnChoice& choice,
                                         const LoadProgress& progress) const {
  DecimalMarkFinder finder(layout, choice);
  std::vector<SplitColumn::Cursor> cursors(columns_.begin(), columns_.end());
  const auto on_row = [&](size_t row) {
    for (const size_t position : finder.positions()) {
      const SplitColumn& column = columns_[position];
      if (std::isnan(column.NumberAt(row)) || (column.has_point() && !finder.has_point()) ||
          (column.has_comma() && !finder.has_comma())) {
        finder.See(lines_[row], position, cursors[position].SpellingAt(row));
      }
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(
      Walk(path, progress, on_row, [&](LineReader& lines) { return finder.SeeLines(lines); }));
  return finder.Decide(path);
}

absl::StatusOr<Table> SplitRows::Read(const std::filesystem::path& path, const Layout& layout,
                                      const ColumnChoice& choice, std::optional<char> decimal,
                                      const LoadProgress& progress) const {
  absl::StatusOr<Table> table = ReadOnce(path, layout, choice, decimal, progress);
  if (!absl::IsAborted(table.status())) return table;
  ASSIGN_OR_RETURN(decimal, FindMark(path, layout, choice, progress));
  return ReadOnce(path, layout, choice, decimal, progress);
}

}  // namespace asysonata
