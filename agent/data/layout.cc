#include "agent/data/layout.h"

#include <algorithm>
#include <set>
#include <span>
#include <utility>

#include "absl/strings/numbers.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/delimiter.h"
#include "agent/data/needed_columns.h"
#include "agent/data/record_reader.h"
#include "agent/data/row_names.h"
#include "agent/data/translator.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using Records = std::span<const SampleRecord>;

size_t FilledCells(const SampleRecord& record) {
  return record.cells.size() - std::ranges::count(record.cells, "");
}

size_t FilledWidth(const SampleRecord& record) {
  size_t width = record.cells.size();
  while (width > 0 && record.cells[width - 1].empty()) --width;
  return width;
}

const std::string& CellAt(const SampleRecord& record, size_t column) {
  static const std::string kNone;
  return column < record.cells.size() ? record.cells[column] : kNone;
}

bool IsEmptyColumn(Records records, size_t column) {
  return std::ranges::all_of(records, [&](const auto& row) { return CellAt(row, column).empty(); });
}

std::optional<int> YearIn(const std::string& cell) {
  int year = 0;
  const bool is_year =
      cell.size() == 4 && absl::SimpleAtoi(cell, &year) && year >= 1900 && year <= 2100;
  return is_year ? std::optional(year) : std::nullopt;
}

// The first record's numbers are all years, which rise a little at a time, above other numbers.
bool CouldBeHeaderOfYears(Records table) {
  std::vector<int> years;
  for (size_t column = 0; column < table[0].cells.size(); ++column) {
    if (!LooksNumeric(table[0].cells[column])) continue;
    const std::optional<int> year = YearIn(table[0].cells[column]);
    if (!year || (!years.empty() && (*year <= years.back() || *year > years.back() + 10)))
      return false;
    const auto has_year = [&](const SampleRecord& row) {
      return YearIn(CellAt(row, column)).has_value();
    };
    if (2 * std::ranges::count_if(table.subspan(1), has_year) >= std::ssize(table) - 1)
      return false;
    years.push_back(*year);
  }
  return years.size() >= 2;
}

// The delimiter that a first line such as "sep=;" declares, as Excel reads it.
std::optional<char> DeclaredSeparator(std::string_view sample) {
  if (sample.starts_with('"')) sample.remove_prefix(1);
  if (sample.size() < 5 || FoldName(sample.substr(0, 4)) != "sep=") return std::nullopt;
  return sample[4] == '\n' || sample[4] == '\r' ? std::nullopt : std::optional(sample[4]);
}

// `data.columns` may be meant for the sites whose files have no header.
void ReplaceNamesIfMeant(const std::filesystem::path& path, const DataSpec& data, Layout& layout) {
  const auto is_listed = [&](const std::string& name) {
    return std::ranges::count(data.columns, FoldName(name), FoldName) > 0;
  };
  if (data.columns.size() != layout.names.size() || std::ranges::any_of(layout.names, is_listed)) {
    return;
  }
  layout.warnings.push_back(
      Concat(path.string(), ": data.columns replaces the names in the header"));
  layout.names = data.columns;
}

class LayoutFinder {
 public:
  LayoutFinder(SplitSample split, const std::filesystem::path& path, const DataSpec& data)
      : split_(std::move(split)), path_(path), data_(data), missing_marks_(data) {
    for (const auto* names : {&data.columns, &data.features, &data.ignore, &data.categorical}) {
      for (const std::string& name : *names) named_in_spec_.insert(FoldName(name));
    }
    for (const auto& [from, to] : data.own_translation.rename)
      named_in_spec_.insert(FoldName(from));
    for (const NeededColumn& column : data.needed) named_in_spec_.insert(FoldName(column.name));
    if (data.label) named_in_spec_.insert(FoldName(*data.label));
    for (const SampleRecord& record : split_.records) {
      if (record.cells.size() != split_.usual_width) continue;
      filled_width_ = std::max(filled_width_, FilledWidth(record));
      most_filled_ = std::max(most_filled_, FilledCells(record));
    }
  }

  absl::StatusOr<Layout> Find(bool label_optional) {
    const Records all = split_.records;
    size_t start = data_.dialect.skip ? 0 : FindHeaderBelowTitles();
    const bool has_header = data_.dialect.header.value_or(IsHeader(all.subspan(start)));
    if (!has_header && !data_.dialect.skip) start = CountTitles();
    const Records table = all.subspan(start);
    layout_ = {.delimiter = split_.delimiter,
               .lines_above_rows = has_header ? table[0].last_line : table[0].first_line - 1,
               .has_header = has_header};
    if (has_header) {
      RETURN_IF_ERROR(NameByHeader(table));
    } else {
      RETURN_IF_ERROR(CheckHeaderless(all.first(start), table));
      RETURN_IF_ERROR(NameByPosition(table[0].first_line, label_optional));
      RETURN_IF_ERROR(Rename(0, layout_.names));
    }
    return std::move(layout_);
  }

 private:
  // A mark that is a number still shows that its line is a row.
  bool MayBeMissing(const std::string& cell) const {
    return IsMissing(cell) ||
           (!missing_marks_.are_default() && missing_marks_.Has(cell, '.') && !LooksNumeric(cell));
  }

  // Whether the first record names the columns of the rest.
  bool IsHeader(Records table) const {
    const SampleRecord& first = table[0];
    const Records rows = table.subspan(1);
    int above_numbers = 0;  // Words count for a header, and numbers against.
    bool recurs = false;
    for (size_t column = 0; column < first.cells.size(); ++column) {
      const std::string& cell = first.cells[column];
      if (MayBeMissing(cell)) continue;
      int numeric = 0;
      bool repeated = false;
      for (const SampleRecord& row : rows) {
        const std::string& below = CellAt(row, column);
        if (!MayBeMissing(below)) numeric += LooksNumeric(below) ? 1 : -1;
        repeated |= below == cell;
      }
      if (IsWord(cell) && !repeated && named_in_spec_.contains(FoldName(cell))) return true;
      if (numeric > 0) above_numbers += IsWord(cell) ? 1 : -1;
      recurs |= repeated;
    }
    if (above_numbers != 0) return above_numbers > 0;
    return !recurs && std::ranges::none_of(first.cells, LooksNumeric);
  }

  // A header names every column, or all but one of row names; a title fills fewer cells.
  size_t FindHeaderBelowTitles() const {
    const std::vector<SampleRecord>& records = split_.records;
    for (size_t index = 0; index < records.size(); ++index) {
      const SampleRecord& record = records[index];
      const size_t filled = FilledCells(record) + (record.cells[0].empty() ? 1 : 0);
      const bool fits = FilledWidth(record) <= split_.usual_width + (record.cells[0] == "#");
      const bool next_is_header = index + 2 < records.size() &&
                                  std::ranges::all_of(records[index + 1].cells, IsWord) &&
                                  FilledCells(records[index + 1]) == most_filled_ &&
                                  std::ranges::any_of(records[index + 2].cells, LooksNumeric) &&
                                  (record.cells[0].starts_with('#') || most_filled_ == 1 ||
                                   split_.delimiter == Dialect::kSpaces);
      if (filled < most_filled_ || !fits || next_is_header) continue;
      if (IsHeader(Records(records).subspan(index))) return index;
      break;
    }
    return CountTitles();
  }

  // Comments, and lines with one cell of text, above a wider table.
  size_t CountTitles() const {
    size_t count = 0;
    for (; count + 1 < split_.records.size(); ++count) {
      const SampleRecord& record = split_.records[count];
      const bool is_prose = split_.delimiter == Dialect::kSpaces && !data_.columns.empty() &&
                            record.cells.size() != split_.usual_width && IsWord(record.cells[0]);
      const bool is_lone = most_filled_ > 1 && FilledWidth(record) == 1 && IsWord(record.cells[0]);
      if (!is_prose && !is_lone && !StartsComment(record.cells[0])) break;
    }
    return count;
  }

  absl::Status CheckHeaderless(Records titles, Records table) const {
    if (data_.dialect.header) return absl::OkStatus();
    const SampleRecord& first = table[0];
    bool counts_up = first.cells.size() >= 4;
    for (size_t i = 0; i < first.cells.size(); ++i) counts_up &= first.cells[i] == Concat(i);
    if (counts_up) {
      return Located(path_, first.first_line,
                     Refusal("0, 1, 2, ... could be a header or a row; set data.header to true or "
                             "false"));
    }
    if (data_.columns.empty() && CouldBeHeaderOfYears(table)) {
      return Located(
          path_, first.first_line,
          Refusal("these years could be a header or a row; set data.header to true or false"));
    }
    return CheckNotDecimalCommas(titles, table);
  }

  absl::Status CheckNotDecimalCommas(Records titles, Records table) const {
    const auto could_be_one_number = [](const SampleRecord& row) {
      return row.cells.size() <= 2 && LooksNumeric(row.cells[0] + "," + CellAt(row, 1));
    };
    if (data_.dialect.delimiter || split_.delimiter != ',' || titles.empty() ||
        data_.columns.size() == 2 || !std::ranges::all_of(table, could_be_one_number)) {
      return absl::OkStatus();
    }
    return Located(path_, table[0].first_line,
                   Refusal("this could be two columns under a title, or one with decimal commas; "
                           "set data.delimiter to comma, or data.decimal to \",\""));
  }

  absl::Status NameByHeader(Records table) {
    std::vector<std::string> names = table[0].cells;
    if (names[0] == "#" && names.size() > split_.usual_width) names.erase(names.begin());
    if (names[0].starts_with("# ") && !named_in_spec_.contains(FoldName(names[0]))) {
      names[0] = TrimPadding(names[0].substr(2));
    }
    const Records rows = table.subspan(1);
    while (names.size() > 1 && names.back().empty() && IsEmptyColumn(rows, names.size() - 1)) {
      names.pop_back();
    }
    for (size_t column = 0; column < names.size(); ++column) {
      if (!names[column].empty() || IsEmptyColumn(rows, column)) continue;
      if (column > 0 || named_in_spec_.contains("1")) {
        names[column] = Concat(column + 1);
      } else if (!data_.only_needed) {
        Warn("the first column has no name, so it is taken for row names and left out");
      }
    }
    RETURN_IF_ERROR(Rename(table[0].first_line, names));
    layout_.names = std::move(names);
    ReplaceNamesIfMeant(path_, data_, layout_);
    return absl::OkStatus();
  }

  absl::Status Rename(int64_t line, std::vector<std::string>& names) const {
    return Located(path_, line, RenameColumns(data_.own_translation.rename, names));
  }

  absl::Status NameByPosition(int64_t line, bool label_optional) {
    std::vector<std::string>& names = layout_.names = data_.columns;
    if (names.empty()) {
      for (size_t column = 1; column <= filled_width_; ++column) names.push_back(Concat(column));
    }
    if (label_optional && data_.label && names.size() == split_.usual_width + 1) {
      std::erase_if(names,
                    [&](const auto& name) { return FoldName(name) == FoldName(*data_.label); });
    }
    if (names.size() >= filled_width_ && names.size() <= split_.usual_width)
      return absl::OkStatus();
    return Located(path_, line,
                   Refusal("the rows have ", filled_width_, " cells, but data.columns has ",
                           names.size(), " names"));
  }

  void Warn(const char* text) { layout_.warnings.push_back(Concat(path_.string(), ": ", text)); }

  const SplitSample split_;
  const std::filesystem::path& path_;
  const DataSpec& data_;
  const MissingMarks missing_marks_;
  std::set<std::string> named_in_spec_;
  // Over the records of the usual width.
  size_t filled_width_ = 0;
  size_t most_filled_ = 0;
  Layout layout_;
};

}  // namespace

absl::StatusOr<Layout> FindLayout(std::string_view sample, const std::filesystem::path& path,
                                  const DataSpec& data, bool label_optional) {
  const std::optional<char> declared = DeclaredSeparator(sample);
  const int64_t skipped = std::max(data.dialect.skip.value_or(0), declared ? 1 : 0);
  const std::optional<char> delimiter = data.dialect.delimiter ? data.dialect.delimiter : declared;
  SplitSample split =
      delimiter ? SplitSampleBy(sample, skipped, *delimiter) : SplitSampleBestWay(sample, skipped);
  if (!delimiter && split.delimiter == ',' && data.dialect.decimal == ',' &&
      split.usual_width == 2 && split.records[0].cells.size() == 1) {
    split = SplitSampleBy(sample, skipped, RecordReader::kNoDelimiter);
  }
  if (split.too_wide_line > 0) return Located(path, split.too_wide_line, TooManyColumns());
  if (split.records.empty()) {
    const bool has_quote = sample.find('"') != std::string_view::npos;
    return Located(path, 0,
                   Refusal(has_quote ? "the first quote is never closed" : "the file has no rows"));
  }
  if (data.dialect.header.value_or(true)) HeadRowNames(sample, split);
  return LayoutFinder(std::move(split), path, data).Find(label_optional);
}

absl::StatusOr<Layout> LayoutOfNames(std::vector<std::string> names,
                                     const std::filesystem::path& path, const DataSpec& data) {
  RETURN_IF_ERROR(Located(path, 0, RenameColumns(data.own_translation.rename, names)));
  Layout layout{.has_header = true, .names = std::move(names)};
  ReplaceNamesIfMeant(path, data, layout);
  return layout;
}

DataSpec DataSpecOf(const Spec& spec, int agent) {
  DataSpec data = spec.data;
  const Dialect& own = spec.agents[agent].dialect;
  if (data.file.empty()) data.file = spec.agents[agent].data;
  if (!own.encoding.empty()) data.dialect.encoding = own.encoding;
  if (own.delimiter) data.dialect.delimiter = own.delimiter;
  if (own.decimal) data.dialect.decimal = own.decimal;
  if (own.header) data.dialect.header = own.header;
  if (own.skip) data.dialect.skip = own.skip;
  data.own_translation = spec.agents[agent].translation;
  AddNeedsOfJob(spec, data);
  return data;
}

}  // namespace asysonata
