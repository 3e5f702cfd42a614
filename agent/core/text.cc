#include "agent/core/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <unordered_map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace asysonata {
namespace {

constexpr std::array<std::string_view, 4> kWidePadding = {"\u00a0", "\u200b", "\u202f", "\ufeff"};

// Covers the Latin, Greek and Cyrillic alphabets. The C library would need a locale, which a
// minimal container lacks, and every site must fold alike.
char32_t LowerCaseLetter(char32_t code) {
  const auto within = [code](char32_t first, char32_t last) {
    return code >= first && code <= last;
  };
  if (within('A', 'Z') || (within(0xc0, 0xde) && code != 0xd7)) return code + 0x20;
  if (within(0x391, 0x3ab) || within(0x410, 0x42f)) return code + 0x20;
  if (within(0x400, 0x40f)) return code + 0x50;
  if (within(0x100, 0x137) || within(0x14a, 0x177)) return code | 1;
  if (within(0x139, 0x148) || within(0x179, 0x17e)) return code + (code & 1);
  return code;
}

bool IsControlCharacter(char32_t code) {
  const bool reorders = (code >= 0x202a && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
  return code < 0x20 || (code >= 0x7f && code < 0xa0) || reorders;
}

// Swapping two neighbouring letters counts as one edit.
size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1);
  std::vector<size_t> old(b.size() + 1);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::optional<char32_t> TakeCodePoint(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  text.remove_prefix(1);
  if (lead < 0x80) return lead;
  const size_t more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < more) return std::nullopt;
  char32_t code = lead & (0x3f >> more);
  for (const char byte : text.substr(0, more)) {
    if ((byte & 0xc0) != 0x80) return std::nullopt;
    code = (code << 6) | (byte & 0x3f);
  }
  constexpr std::array<char32_t, 4> kLeast = {0, 0x80, 0x800, 0x10000};
  if (code < kLeast[more] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) {
    return std::nullopt;
  }
  text.remove_prefix(more);
  return code;
}

void AppendCodePoint(char32_t code, std::string& text) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> kLead = {0, 0xc0, 0xe0, 0xf0};
  text += static_cast<char>(kLead[more] | (code >> (6 * more)));
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3f));
}

bool IsUtf8(std::string_view text) {
  while (!text.empty()) {
    if (!TakeCodePoint(text)) return false;
  }
  return true;
}

std::string_view TrimPadding(std::string_view text) {
  for (size_t before = 0; before != text.size();) {
    while (!text.empty() && absl::ascii_isspace(text.front())) text.remove_prefix(1);
    while (!text.empty() && absl::ascii_isspace(text.back())) text.remove_suffix(1);
    if (text.empty() || ((text.front() | text.back()) & 0x80) == 0) break;
    before = text.size();
    for (const std::string_view padding : kWidePadding) {
      if (text.starts_with(padding)) text.remove_prefix(padding.size());
      if (text.ends_with(padding)) text.remove_suffix(padding.size());
    }
  }
  return text;
}

std::string Printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto byte = static_cast<unsigned char>(text.front());
    const std::optional<char32_t> code = TakeCodePoint(text);
    if (code && !IsControlCharacter(*code)) {
      AppendCodePoint(*code, shown);
    } else if (byte == '\n' || byte == '\r' || byte == '\t') {
      shown += byte == '\n' ? "\\n" : byte == '\r' ? "\\r" : "\\t";
    } else if (code && *code >= 0x80) {
      absl::StrAppendFormat(&shown, "\\u%04x", static_cast<uint32_t>(*code));
    } else {
      absl::StrAppendFormat(&shown, "\\x%02x", byte);
    }
  }
  return shown;
}

std::string Quoted(std::string_view text) {
  constexpr int kLongest = 80;
  std::string_view rest = text;
  for (int i = 0; i < kLongest && !rest.empty(); ++i) TakeCodePoint(rest);
  text.remove_suffix(rest.size());
  return absl::StrCat("'", Printable(text), rest.empty() ? "'" : "...'");
}

std::string QuotedList(std::span<const std::string> texts) {
  const size_t shown = std::min<size_t>(texts.size(), 8);
  std::string list;
  for (size_t i = 0; i < shown; ++i) {
    absl::StrAppend(&list, i == 0 ? "" : i + 1 == texts.size() ? " and " : ", ", Quoted(texts[i]));
  }
  if (shown < texts.size()) absl::StrAppend(&list, " and ", texts.size() - shown, " more");
  return list;
}

std::string NumberText(double number) {
  std::array<char, 32> text{};
  char* const end = text.data() + text.size();
  const bool whole = std::abs(number) < 1e15 && number == std::trunc(number);
  return {text.data(), whole ? std::to_chars(text.data(), end, number, std::chars_format::fixed).ptr
                             : std::to_chars(text.data(), end, number).ptr};
}

std::string FoldName(std::string_view name) {
  std::string folded;
  for (name = TrimPadding(name); !name.empty();) {
    const char byte = name.front();
    const std::optional<char32_t> code = TakeCodePoint(name);
    if (!code) {
      folded += byte;
    } else if (*code != 0xa0 && !absl::ascii_isspace(byte)) {
      AppendCodePoint(LowerCaseLetter(*code), folded);
    } else if (!folded.ends_with(' ')) {
      folded += ' ';
    }
  }
  return folded;
}

std::vector<std::string> MatchKeys(std::span<const std::string> names) {
  std::vector<std::string> keys;
  keys.reserve(names.size());
  std::unordered_map<std::string, int> uses;
  for (const std::string& name : names) ++uses[keys.emplace_back(FoldName(name))];
  for (size_t i = 0; i < keys.size(); ++i) {
    if (uses[keys[i]] > 1) keys[i] = names[i];
  }
  return keys;
}

std::string_view NearestWord(std::string_view word, std::span<const std::string> candidates) {
  constexpr size_t kCompared = 64;
  const std::string folded = FoldName(word.substr(0, kCompared));
  std::string_view nearest;
  size_t least = SIZE_MAX;
  for (const std::string_view candidate : candidates) {
    const std::string other = FoldName(candidate.substr(0, kCompared));
    // A word cut short, as "tol" for "tolerance", is near however much is missing.
    const bool stem = std::min(folded.size(), other.size()) >= 3 &&
                      (other.starts_with(folded) || folded.starts_with(other));
    const size_t distance = std::min(2 * EditDistance(folded, other), stem ? 3 : SIZE_MAX);
    if (distance >= least) continue;
    least = distance;
    nearest = candidate;
  }
  return nearest;
}

}  // namespace asysonata
