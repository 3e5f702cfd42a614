#include "agent/data/row_names.h"

#include <algorithm>
#include <set>
#include <span>
#include <string>

#include "absl/strings/ascii.h"
#include "agent/data/cell.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

bool StartWithDistinctNames(std::span<const SampleRecord> rows) {
  std::set<std::string_view> seen;
  return std::ranges::all_of(rows, [&](const SampleRecord& row) {
    const std::string& name = row.cells[0];
    const bool is_measurement =
        LooksNumeric(name) && !std::ranges::all_of(name, absl::ascii_isdigit);
    return !name.empty() && !is_measurement && seen.insert(name).second;
  });
}

}  // namespace

void HeadRowNames(std::string_view sample, SplitSample& split) {
  if (split.records.size() < 2 || split.usual_width < 3) return;
  std::vector<std::string>& header = split.records[0].cells;
  const auto rows = std::span<const SampleRecord>(split.records).subspan(1);
  const auto is_full = [&](const SampleRecord& row) {
    return row.cells.size() == split.usual_width && !row.cells.back().empty();
  };
  // A stray comma or space lengthens a row too, so there the names must be in quotes.
  const bool is_marked = split.delimiter == '\t' || split.delimiter == ';' ||
                         sample.find(Concat("\n\"", rows[0].cells[0], "\"")) != std::string::npos;
  if (header.size() + 1 == split.usual_width && is_marked && !header[0].starts_with('#') &&
      std::ranges::all_of(header, IsWord) && !std::ranges::all_of(rows[0].cells, IsWord) &&
      std::ranges::any_of(rows, is_full) && StartWithDistinctNames(rows)) {
    header.insert(header.begin(), "");
  }
}

}  // namespace asysonata
