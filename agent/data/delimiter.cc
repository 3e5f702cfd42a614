#include "agent/data/delimiter.h"

#include <algorithm>
#include <map>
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

}  // namespace

SplitSample SplitSampleBy(std::string_view sample, int64_t skipped_lines, char delimiter) {
  LineReader lines(std::string(sample), "");
  lines.SkipTo(skipped_lines);
  SplitSample split{.delimiter = delimiter};
  std::map<size_t, int> widths;
  for (RecordReader reader(lines, delimiter); reader.Next();) {
    SampleRecord& record =
        split.records.emplace_back(SampleRecord{reader.first_line(), lines.line()});
    for (const std::string_view cell : reader.cells()) record.cells.push_back(CleanCell(cell));
    const size_t width = record.cells.size();
    // A line of one cell may be a title, so any wider record is the better guide.
    if (++widths[width] > widths[split.usual_width] && width > 1) split.usual_width = width;
  }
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
