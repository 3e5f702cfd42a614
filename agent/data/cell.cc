#include "agent/data/cell.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "agent/base/text.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {
namespace {

constexpr size_t kLongestGroupedNumber = 64;

// Those of Excel and Google Sheets, and the commonest translations.
bool IsSpreadsheetError(std::string_view cell) {
  static constexpr std::string_view kErrors[] = {
      "#DIV/0!",  "#NAME?",  "#NULL!",    "#NUM!",    "#REF!",     "#VALUE!",   "#SPILL!",
      "#CALC!",   "#FIELD!", "#BLOCKED!", "#BUSY!",   "#CONNECT!", "#UNKNOWN!", "#GETTING_DATA",
      "#ERROR!",  "#NV",     "#WERT!",    "#BEZUG!",  "#ZAHL!",    "#VALEUR!",  "#NOM?",
      "#NOMBRE!", "#N/D",    "#¡VALOR!",  "#¡DIV/0!", "#¡REF!",    "#¡NUM!"};
  if (cell.starts_with('#')) return std::ranges::count(kErrors, cell) > 0;
  // LibreOffice numbers its own.
  return cell.size() == 7 && cell.starts_with("Err:5") && absl::ascii_isdigit(cell.back());
}

std::optional<double> ParsePlainNumber(std::string_view text, char decimal) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars_advanced(
      text.data(), end, number,
      fast_float::parse_options(fast_float::chars_format::general, decimal));
  if (error != std::errc() || stop != end || !std::isfinite(number)) return std::nullopt;
  return number;
}

// Removes the marks from a whole part such as "12,345,678". False if they are out of place.
bool Ungroup(std::string& text, char decimal) {
  const size_t start = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  size_t end = std::min(text.find(decimal), text.size());
  const size_t first = text.find_first_of(decimal == '.' ? ", '" : ". '");
  if (first >= end) return true;
  if (first == start || first > start + 3 || text[start] == '0' || (end - first) % 4 != 0) {
    return false;
  }
  const char mark = text[first];
  for (size_t at = first; at < end; at += 3, --end) {
    if (text[at] != mark) return false;
    text.erase(at, 1);
  }
  return std::all_of(text.begin() + start, text.begin() + end, absl::ascii_isdigit);
}

}  // namespace

std::string CleanCell(std::string_view cell) {
  std::string text(IsAscii(cell) ? TrimPadding(cell) : TrimPadding(Utf8OrWindows1252(cell)));
  if (text.find('\r') == std::string::npos) return text;
  return absl::StrReplaceAll(text, {{"\r\n", "\n"}, {"\r", "\n"}});
}

bool IsMissing(std::string_view cell) {
  if (IsSpreadsheetError(cell)) return true;
  if (cell.size() > 4) return false;
  // Those of SAS and Stata, and of databases.
  if (cell == "." || (cell.size() == 2 && cell[0] == '.' && absl::ascii_islower(cell[1])) ||
      cell == "\\N")
    return true;
  if (cell.empty() || cell == "?" || cell == "NA" || cell == "na" || cell == "<NA>") return true;
  const absl::string_view text(cell.data(), cell.size());
  return absl::EqualsIgnoreCase(text, "N/A") || absl::EqualsIgnoreCase(text, "#N/A") ||
         absl::EqualsIgnoreCase(text, "NaN") || absl::EqualsIgnoreCase(text, "null");
}

std::optional<double> ParseNumber(std::string_view cell, char decimal) {
  if (const std::optional<double> number = ParsePlainNumber(cell, decimal)) return number;
  if (cell.empty() || cell.size() > kLongestGroupedNumber || !absl::ascii_isdigit(cell.back())) {
    return std::nullopt;
  }
  std::string text(cell);
  if (!IsAscii(text)) {
    absl::StrReplaceAll(
        {{"\u2212", "-"}, {"\u00a0", " "}, {"\u202f", " "}, {"\u2009", " "}, {"\u2019", "'"}},
        &text);
  }
  return Ungroup(text, decimal) ? ParsePlainNumber(text, decimal) : std::nullopt;
}

bool LooksNumeric(std::string_view cell) {
  return ParseNumber(cell, '.') || ParseNumber(cell, ',');
}

bool IsWord(std::string_view cell) { return !IsMissing(cell) && !LooksNumeric(cell); }

bool StartsComment(std::string_view cell) { return cell.starts_with('#') && !IsMissing(cell); }

bool IsDecoratedNumber(std::string_view cell) {
  const std::string bare = absl::StrReplaceAll(std::string(cell), {{"%", ""},
                                                                   {"$", ""},
                                                                   {"€", ""},
                                                                   {"£", ""},
                                                                   {"¥", ""},
                                                                   {"<", ""},
                                                                   {">", ""},
                                                                   {"(", ""},
                                                                   {")", ""}});
  return bare.size() < cell.size() && LooksNumeric(TrimPadding(bare));
}

bool HasLeadingZero(std::string_view cell) {
  return cell.size() > 1 && cell[0] == '0' && absl::ascii_isdigit(cell[1]);
}

std::string LevelName(std::string_view cell, char decimal) {
  const std::optional<double> number =
      HasLeadingZero(cell) ? std::nullopt : ParseNumber(cell, decimal);
  // Longer whole numbers would be rounded, and so merged.
  return number && std::abs(*number) < 1e15 ? NumberText(*number + 0.0) : std::string(cell);
}

std::optional<double> ParseLogical(std::string_view cell) {
  if (cell == "TRUE" || cell == "True" || cell == "true" || cell == "T") return 1;
  if (cell == "FALSE" || cell == "False" || cell == "false" || cell == "F") return 0;
  return std::nullopt;
}

bool HasAtMostTwoValues(std::span<const double> cells) {
  std::vector<uint64_t> seen;
  for (const double cell : cells) {
    const auto bits = std::bit_cast<uint64_t>(cell == 0 ? 0.0 : cell);
    if (std::ranges::count(seen, bits) == 0) seen.push_back(bits);
    if (seen.size() > 2) return false;
  }
  return true;
}

bool HaveSameBits(std::span<const double> a, std::span<const double> b) {
  return std::ranges::equal(std::as_bytes(a), std::as_bytes(b));
}

}  // namespace asysonata
