#include "agent/data/delimiter.h"

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "agent/data/cell.h"
#include "agent/data/record_reader.h"
#include "agent/spec/spec.h"

namespace asysonata {
namespace {

// Zero unless at least half of the records have one width of two or more. Titles and comments
// above the first such record do not count against it, unless they outnumber the rest threefold.
double TableScore(const SplitSample& split) {
  if (split.usual_width < 2) return 0;
  double regular = 0;
  double counted = 0;
  double numbers = 0;
  for (const SampleRecord& record : split.records) {
    const bool is_regular = record.cells.size() == split.usual_width;
    const bool is_title = regular == 0 && record.cells.size() == 1;
    counted += is_title ? 1.0 / 3 : 1;
    if (!is_regular) continue;
    ++regular;
    numbers += static_cast<double>(std::ranges::count_if(record.cells, LooksNumeric));
  }
  const double regularity = regular / counted;
  return regularity < 0.5 ? 0 : regularity + 0.5 * numbers / (regular * split.usual_width);
}

// From the first record of the usual width on.
std::span<const SampleRecord> TableOf(const SplitSample& split) {
  return {std::ranges::find(split.records, split.usual_width,
                            [](const SampleRecord& record) { return record.cells.size(); }),
          split.records.end()};
}

bool HasCommasOnlyInNumbers(const SampleRecord& record) {
  return std::ranges::all_of(record.cells, [](const std::string& cell) {
    return cell.find(',') == std::string::npos || LooksNumeric(cell);
  });
}

bool HasWideGap(const SampleRecord& record) {
  return std::ranges::any_of(record.cells, [](const std::string& cell) {
    return cell.find("  ") != std::string::npos || cell.find('\t') != std::string::npos;
  });
}

// Whether a text that makes a table both ways is a comma file with spaces in its cells, and not
// aligned columns with commas in theirs. Counting numbers would mislead: at its space, "day,Line
// 1,4" yields the number "1,4".
bool CommasPartCells(const SplitSample& by_commas, const SplitSample& by_blanks) {
  const std::span<const SampleRecord> commas = TableOf(by_commas);
  const std::span<const SampleRecord> blanks = TableOf(by_blanks);
  if (commas.size() < 2 || blanks.empty()) return false;
  const auto head =
      std::ranges::find(by_blanks.records, commas[0].first_line, &SampleRecord::first_line);
  const bool only_commas_fit_header =
      head != by_blanks.records.end() && head->cells.size() != by_blanks.usual_width &&
      !HasCommasOnlyInNumbers(*head) && std::ranges::none_of(commas[0].cells, LooksNumeric) &&
      commas[1].cells.size() == by_commas.usual_width;
  if (only_commas_fit_header) return true;
  if (2 * std::ranges::count_if(commas, HasWideGap) > std::ssize(commas)) return false;
  const std::span<const SampleRecord> rows = blanks.subspan(1);
  if (2 * std::ranges::count_if(rows, HasCommasOnlyInNumbers) < std::ssize(rows)) {
    // Unless only the blanks find a header, right above a row with a number that stands alone.
    const auto is_number = [](const std::string& cell) {
      return cell.find(',') == std::string::npos && LooksNumeric(cell);
    };
    return blanks[0].first_line >= commas[0].first_line ||
           std::ranges::none_of(rows[0].cells, is_number);
  }
  const auto has_word = [](const SampleRecord& row) {
    return std::ranges::any_of(row.cells, IsWord);
  };
  return blanks[0].first_line == commas[0].first_line && !HasCommasOnlyInNumbers(blanks[0]) &&
         std::ranges::any_of(rows, has_word);
}

}  // namespace

SplitSample SplitSampleBy(std::string_view sample, int64_t skipped_lines, char delimiter) {
  LineReader lines(std::string(sample), "");
  lines.SkipTo(skipped_lines);
  SplitSample split{.delimiter = delimiter};
  std::map<size_t, int> widths;
  RecordReader reader(lines, delimiter);
  while (reader.Next()) {
    SampleRecord& record =
        split.records.emplace_back(SampleRecord{reader.first_line(), lines.line()});
    for (const std::string_view cell : reader.cells()) record.cells.push_back(CleanCell(cell));
    const size_t width = record.cells.size();
    // A line of one cell may be a title, so any wider record is the better guide.
    if (++widths[width] > widths[split.usual_width] && width > 1) split.usual_width = width;
  }
  if (reader.too_wide()) split.too_wide_line = reader.first_line();
  if (split.usual_width == 0) split.usual_width = 1;
  return split;
}

SplitSample SplitSampleBestWay(std::string_view sample, int64_t skipped_lines) {
  SplitSample best;
  double best_score = 0;
  for (const char delimiter : {'\t', ';', '|', ',', Dialect::kSpaces, Dialect::kWideSpaces}) {
    const bool by_blanks = delimiter == Dialect::kSpaces || delimiter == Dialect::kWideSpaces;
    // Of the other delimiters, only a comma can be part of the numbers in aligned columns.
    if (by_blanks && best_score >= 0.9 && best.delimiter != ',' &&
        best.delimiter != Dialect::kSpaces) {
      break;
    }
    if (!by_blanks && sample.find(delimiter) == std::string_view::npos) continue;
    SplitSample split = SplitSampleBy(sample, skipped_lines, delimiter);
    if (split.too_wide_line > 0 && best_score == 0) return split;
    if (by_blanks && best_score > 0 && best.delimiter == ',' && CommasPartCells(best, split))
      continue;
    if (const double score = TableScore(split); score > best_score) {
      best = std::move(split);
      best_score = score;
    }
  }
  if (best_score > 0) return best;
  // A ragged table is still a table: reading it as one will name the first odd line.
  for (const char delimiter : {'\t', ';', ','}) {
    SplitSample split = SplitSampleBy(sample, skipped_lines, delimiter);
    if (!split.records.empty() && split.records.front().cells.size() > 1) return split;
  }
  return SplitSampleBy(sample, skipped_lines, RecordReader::kNoDelimiter);
}

}  // namespace asysonata
