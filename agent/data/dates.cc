#include "agent/data/dates.h"

#include <algorithm>
#include <span>
#include <string>

#include "absl/strings/ascii.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

// In English, and where German, French and Spanish start differently.
constexpr std::string_view kMonthNames[] = {
    "january", "february",  "march",    "april",    "may",      "june",   "july",
    "august",  "september", "october",  "november", "december", "marz",   "mrz",
    "mai",     "oktober",   "dezember", "janvier",  "fevrier",  "mars",   "avril",
    "juin",    "juillet",   "aout",     "enero",    "abril",    "agosto", "diciembre"};
constexpr std::string_view kDayNames[] = {"monday", "tuesday",  "wednesday", "thursday",
                                          "friday", "saturday", "sunday"};

bool Abbreviates(std::string_view word, std::span<const std::string_view> names) {
  return word.size() >= 3 &&
         std::ranges::any_of(names, [&](std::string_view name) { return name.starts_with(word); });
}

// Y is a year, n a number of one or two digits, M a month's name, Q the mark of a quarter, a month
// or a week, and ? any other number or word. Days of the week and the "th" of "4th" are left out.
std::string DateShapeOfRun(std::string_view run) {
  if (absl::ascii_isdigit(run[0])) {
    if (run.size() <= 2) return "n";
    return run.size() == 4 && run >= "1500" && run < "2300" ? "Y" : "?";
  }
  if (Abbreviates(run, kMonthNames)) return "M";
  if (run == "q" || run == "m" || run == "w") return "Q";
  const bool is_ordinal = run == "st" || run == "nd" || run == "rd" || run == "th";
  return is_ordinal || Abbreviates(run, kDayNames) ? "" : "?";
}

// Signs stay, but "-" stands for "/" and "." too, and nothing for blanks and commas.
std::string DateShape(std::string_view text) {
  std::string shape;
  while (!text.empty()) {
    const auto same_kind = absl::ascii_isdigit(text[0]) ? absl::ascii_isdigit : absl::ascii_isalpha;
    const size_t size = std::ranges::find_if_not(text, same_kind) - text.begin();
    if (size > 0) {
      shape += DateShapeOfRun(text.substr(0, size));
    } else if (text[0] != ' ' && text[0] != ',') {
      shape += text[0] == '/' || text[0] == '.' ? '-' : text[0];
    }
    text.remove_prefix(std::max<size_t>(size, 1));
  }
  return shape;
}

}  // namespace

bool LooksLikeDate(std::string_view cell) {
  std::string shape = DateShape(PlainSpelling(cell));
  const auto starts_with = [&](std::string_view start) { return shape.starts_with(start); };
  // A time may follow a whole date, but not a further part as in a version or an address.
  constexpr std::string_view kInDigits[] = {"Y-n-n", "n-n-Y", "n-n-n"};
  if (std::ranges::any_of(kInDigits, starts_with)) return !shape.starts_with("n-n-n-");
  if (shape == "Y-n" || shape == "n-Y") return true;
  std::erase(shape, '-');
  constexpr std::string_view kWithMonth[] = {"nMY", "nMn", "MnY", "Mnn", "YMn"};
  constexpr std::string_view kPartial[] = {"MY", "YM", "Mn", "nM", "YQn", "QnY"};
  return std::ranges::any_of(kWithMonth, starts_with) || std::ranges::count(kPartial, shape) > 0;
}

}  // namespace asysonata
