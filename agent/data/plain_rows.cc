#include "agent/data/plain_rows.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "agent/base/text.h"
#include "agent/data/short_text.h"
#include "agent/schema/schema.h"

namespace asysonata {

PlainRows::PlainRows(const ColumnChoice& choice, const CsvCells& cells, std::span<const int> slots,
                     char delimiter, char decimal)
    : choice_(choice),
      cells_(cells),
      delimiter_(delimiter),
      decimal_(decimal),
      translated_numbers_(choice.TranslatedNumbers()) {
  for (const int slot : slots) {
    if (slot != kUnused) last_used_ = positions_.size();
    positions_.push_back(
        {slot, slot != kUnused && !choice.listed_as_categorical[positions_.size()]});
  }
  takes_rows_ = delimiter != Dialect::kWideSpaces && delimiter != decimal && !slots.empty() &&
                slots[last_used_] != kUnused;
  // A line with one cell, or with words between blanks, may be a footer.
  takes_texts_ = takes_rows_ && last_used_ > 0 && delimiter != Dialect::kSpaces;
}

const char* PlainRows::ReadAnyCell(const Position& position, std::string_view text, const char* end,
                                   double* row) const {
  const char* after = text.data() + text.size();
  // A space, a quote and the sign of a comment come before all digits and letters.
  if (static_cast<unsigned char>(*text.data()) <= '#') {
    const char* at = text.data();
    while (at != end && *at == ' ') ++at;
    if (!takes_texts_ && (*at == '"' || *at == '#')) return nullptr;
    const bool quoted = *at == '"';
    text = quoted ? std::string_view(at + 1, DistanceTo('"', at + 1))
                  : std::string_view(at, DistanceTo(delimiter_, at));
    after = text.data() + text.size() + (quoted ? 1 : 0);
    if (after > end || *after != delimiter_) return nullptr;
  }
  if (position.slot == kUnused) return after + 1;
  double& cell = row[position.slot];
  if (position.takes_numbers && ReadBareNumber(text, cell)) return after + 1;
  const auto known = position.known.find(absl::string_view(text.data(), text.size()));
  if (known == position.known.end()) return nullptr;
  cell = known->second;
  return after + 1;
}

bool PlainRows::ReadBareNumber(std::string_view text, double& cell) const {
  if (text.empty() || absl::ascii_isalpha(text[0])) return false;
  if (!ParseShortDecimal(text.data(), text.size(), decimal_, cell)) {
    const char* const end = text.data() + text.size();
    const fast_float::parse_options options(fast_float::chars_format::general, decimal_);
    const auto [stop, error] = fast_float::from_chars_advanced(text.data(), end, cell, options);
    if (error != std::errc() || stop != end || !std::isfinite(cell)) return false;
  }
  if (cells_.points_may_group() && text.find('.') != std::string_view::npos) return false;
  return !std::ranges::binary_search(translated_numbers_, cell);
}

bool PlainRows::Read(std::string_view line, double* row) {
  if (!takes_rows_) return false;
  // A delimiter and a quote after the line end every search.
  padded_line_.resize(std::max(padded_line_.size(), line.size() + 2 + 2 * kTextPadding));
  char* const end = std::copy_n(line.data(), line.size(), &padded_line_[kTextPadding]);
  end[0] = delimiter_;
  end[1] = '"';
  const char* at = end - line.size();
  const char delimiter = delimiter_;
  const char decimal = decimal_;
  const bool all_are_bare = translated_numbers_.empty() && !cells_.points_may_group();
  for (const Position& position : positions_) {
    if (at > end) return false;
    const size_t size = DistanceTo(delimiter, at);
    if (position.takes_numbers && all_are_bare &&
        ParseShortDecimal(at, size, decimal, row[position.slot])) [[likely]] {
      at += size + 1;
      continue;
    }
    at = ReadAnyCell(position, {at, size}, end, row);
    if (at == nullptr) return false;
  }
  return at > end;
}

void PlainRows::Remember(size_t position, std::string_view raw, const TableColumn& column,
                         double cell) {
  KnownCells& known = positions_[position].known;
  // CsvCells must see the column's next text, to refuse it.
  if (column.texts.size() > kMaxLevels) return known.clear();
  const bool may_recur = std::isnan(cell) || choice_.recoders.contains(position);
  if (!takes_texts_ || !may_recur || known.size() >= kMaxLevels) return;
  // Blanks to the end of a line may leave only a footer, or nothing.
  if (position == last_used_ && TrimPadding(raw).empty()) return;
  known.try_emplace(absl::string_view(raw.data(), raw.size()), cell);
}

}  // namespace asysonata
