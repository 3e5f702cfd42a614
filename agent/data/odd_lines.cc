#include "agent/data/odd_lines.h"

#include <algorithm>
#include <charconv>
#include <string>
#include <vector>

#include "agent/base/text.h"
#include "agent/data/line_reader.h"
#include "agent/data/record_reader.h"

namespace asysonata {

std::optional<uint64_t> RowCountIn(std::string_view line) {
  line = TrimPadding(line);
  if (line.starts_with('(') && line.ends_with(')')) line = line.substr(1, line.size() - 2);
  uint64_t count = 0;
  const char* const end = line.data() + line.size();
  const auto [stop, error] = std::from_chars(line.data(), end, count);
  if (error != std::errc() || stop == end || *stop != ' ') return std::nullopt;
  const std::string words = FoldName({stop, end}) + " ";
  constexpr std::string_view kNouns[] = {"row ",     "rows ",   "row(s) ", "record(s) ",
                                         "records ", "zeilen ", "lignes ", "filas "};
  const auto leads = [&](std::string_view noun) { return words.starts_with(noun); };
  return std::ranges::any_of(kNouns, leads) ? std::optional(count) : std::nullopt;
}

bool IsTimingLine(std::string_view line) {
  return line.starts_with("Completion time: ") || line.starts_with("Time: ") ||
         line.starts_with("Elapsed: ");
}

bool HoldsRows(std::string_view cell, size_t position, size_t width, char delimiter) {
  if (width < 2 || cell.find_first_of("\r\n") == std::string_view::npos) return false;
  // A letter stands in for each quote, so that the cells which held them count.
  std::string text = "q" + std::string(cell) + "q";
  std::ranges::replace(text, '"', 'q');
  LineReader lines(std::move(text), "");
  std::vector<size_t> widths;
  for (RecordReader records(lines, delimiter); records.Next();)
    widths.push_back(records.cells().size());
  if (widths.size() < 2) return false;
  widths.front() += position;
  widths.back() += width - 1 - std::min(position, width - 1);
  return 2 * std::ranges::count(widths, width) > std::ssize(widths);
}

}  // namespace asysonata
