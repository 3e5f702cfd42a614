#include "agent/base/text.h"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <unordered_map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace asysonata {
namespace {

constexpr std::array<std::string_view, 4> kWidePadding = {"\u00a0", "\u200b", "\u202f", "\ufeff"};

const utf8proc_uint8_t* BytesOf(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

// Text that is not UTF-8 stays as it is.
std::string MapUnicode(std::string_view text, int options) {
  if (IsAscii(text)) return std::string(text);
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(BytesOf(text), std::ssize(text), &mapped,
                                             static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(mapped, std::free);
  return size < 0 ? std::string(text) : std::string(mapped, mapped + size);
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
  utf8proc_int32_t code = 0;
  const utf8proc_ssize_t size = utf8proc_iterate(BytesOf(text), std::ssize(text), &code);
  text.remove_prefix(size > 0 ? size : 1);
  return size > 0 ? std::optional<char32_t>(code) : std::nullopt;
}

void AppendCodePoint(char32_t code, std::string& text) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  const utf8proc_ssize_t size =
      utf8proc_encode_char(static_cast<utf8proc_int32_t>(code), bytes.data());
  text.append(reinterpret_cast<const char*>(bytes.data()), size);
}

bool IsAscii(std::string_view text) { return std::ranges::all_of(text, absl::ascii_isascii); }

bool IsUtf8(std::string_view text) {
  if (IsAscii(text)) return true;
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

std::string Composed(std::string_view text) {
  return MapUnicode(text, UTF8PROC_STABLE | UTF8PROC_COMPOSE);
}

std::string FoldName(std::string_view name) {
  std::string mapped =
      MapUnicode(TrimPadding(name), UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD);
  if (!IsAscii(mapped)) absl::StrReplaceAll({{"\u00a0", " "}}, &mapped);
  std::string folded;
  for (const char byte : mapped) {
    if (!absl::ascii_isspace(byte)) {
      folded += absl::ascii_tolower(byte);
    } else if (!folded.ends_with(' ')) {
      folded += ' ';
    }
  }
  return folded;
}

std::string PlainSpelling(std::string_view text) {
  if (IsAscii(text)) return FoldName(text);
  const std::string parts =
      MapUnicode(text, UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_LUMP |
                           UTF8PROC_IGNORE);
  std::string plain;
  for (std::string_view rest = parts; !rest.empty();) {
    const char32_t code = TakeCodePoint(rest).value_or(0xfffd);
    // UTF8PROC_STRIPMARK would also take the vowels of Hindi and Thai, and the voicing of kana.
    const bool is_accent = code >= 0x300 && code < 0x370;
    if (!is_accent) AppendCodePoint(code, plain);
  }
  // Unicode relates these to no plainer form.
  return FoldName(absl::StrReplaceAll(plain, {{"ł", "l"},
                                              {"ø", "o"},
                                              {"đ", "d"},
                                              {"ı", "i"},
                                              {"æ", "ae"},
                                              {"œ", "oe"},
                                              {"“", "\""},
                                              {"”", "\""}}));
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
