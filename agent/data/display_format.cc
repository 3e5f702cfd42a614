#include "agent/data/display_format.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <initializer_list>

#include "absl/strings/ascii.h"
#include "absl/time/civil_time.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

using Unit = DateScale::Unit;

constexpr double kSecondsInDay = 86'400;
constexpr double kDaysFrom1960 = 3653;     // The zero of Stata and SAS.
constexpr double kDaysFrom1582 = 141'428;  // That of SPSS: 14 October.
constexpr absl::CivilDay kFirstDayOf1970(1970, 1, 1);
// More periods or days than this are no date, and could overflow the calendar's arithmetic.
constexpr double kMostPeriods = 1e7;

bool IsOneOf(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

std::optional<Unit> StataUnit(std::string_view format) {
  if (!format.starts_with('%')) return std::nullopt;
  format.remove_prefix(format.starts_with("%-") ? 2 : 1);
  if (format.starts_with('d') || format.starts_with("td")) return Unit::kDay;
  if (format.starts_with("tc") || format.starts_with("tC")) return Unit::kMillisecond;
  if (format.starts_with("tw")) return Unit::kWeek;
  if (format.starts_with("tm")) return Unit::kMonth;
  if (format.starts_with("tq")) return Unit::kQuarter;
  return format.starts_with("th") ? std::optional(Unit::kHalfYear) : std::nullopt;
}

std::optional<Unit> SasUnit(std::string_view name) {
  if (IsOneOf(name, {"DATETIME", "DATEAMPM", "DTDATE", "DTMONYY", "DTYEAR", "MDYAMPM", "NLDATM",
                     "E8601DT", "B8601DT", "IS8601DT", "E8601DN", "B8601DN", "E8601DZ"})) {
    return Unit::kSecond;
  }
  if (IsOneOf(name,
              {"DATE",   "DAY",   "DOWNAME",  "JULIAN",   "MONNAME",  "MONTH",    "MONYY",
               "NLDATE", "QTR",   "WEEKDATE", "WEEKDATX", "WEEKDAY",  "WORDDATE", "WORDDATX",
               "YEAR",   "YYMON", "E8601DA",  "B8601DA",  "IS8601DA", "EURDFDD",  "EURDFDE"})) {
    return Unit::kDay;
  }
  // These may end in a letter that chooses the separator.
  const auto is_in_digits = [](std::string_view stem) {
    return IsOneOf(stem, {"DDMMYY", "MMDDYY", "YYMMDD", "MMYY", "YYMM", "YYQ"});
  };
  const bool has_separator = !name.empty() && name.find_last_of("BCDNPS") == name.size() - 1;
  if (is_in_digits(name) || (has_separator && is_in_digits(name.substr(0, name.size() - 1)))) {
    return Unit::kDay;
  }
  return std::nullopt;
}

// Stata's year has 52 weeks, of which the last is longer.
double FirstDayOfPeriod(double value, int periods_in_year) {
  if (!(std::abs(value) < kMostPeriods)) return value;
  const double years = std::floor(value / periods_in_year);
  const auto year = static_cast<int64_t>(1960 + years);
  const auto period = static_cast<int>(value - years * periods_in_year);
  const absl::CivilDay day = periods_in_year == 52
                                 ? absl::CivilDay(year, 1, 1) + int64_t{7} * period
                                 : absl::CivilDay(year, 1 + period * 12 / periods_in_year, 1);
  return static_cast<double>(day - kFirstDayOf1970);
}

}  // namespace

double DateScale::DaysOf(double value) const {
  const auto by_ticks = [&](double in_day) { return (value - days_before_1970 * in_day) / in_day; };
  switch (unit) {
    case Unit::kMillisecond:
      return by_ticks(1000 * kSecondsInDay);
    case Unit::kSecond:
      return by_ticks(kSecondsInDay);
    case Unit::kDay:
      return by_ticks(1);
    case Unit::kWeek:
      return FirstDayOfPeriod(value, 52);
    case Unit::kMonth:
      return FirstDayOfPeriod(value, 12);
    case Unit::kQuarter:
      return FirstDayOfPeriod(value, 4);
    case Unit::kHalfYear:
      break;
  }
  return FirstDayOfPeriod(value, 2);
}

std::optional<DateScale> DateScaleOf(StatsFormat package, std::string_view format) {
  const std::string name = BareFormatName(format);
  if (package == StatsFormat::kSpss || package == StatsFormat::kSpssPortable) {
    const bool is_date = IsOneOf(name, {"DATE", "ADATE", "EDATE", "JDATE", "SDATE", "QYR", "MOYR",
                                        "WKYR", "DATETIME", "YMDHMS"});
    return is_date ? std::optional(DateScale{Unit::kSecond, kDaysFrom1582}) : std::nullopt;
  }
  const std::optional<Unit> unit =
      package == StatsFormat::kStata ? StataUnit(format) : SasUnit(name);
  return unit ? std::optional(DateScale{*unit, kDaysFrom1960}) : std::nullopt;
}

std::string IsoDate(double days) {
  if (!(std::abs(days) < kMostPeriods)) return NumberText(days);
  const absl::CivilSecond time =
      absl::CivilSecond(kFirstDayOf1970) + std::llround(days * kSecondsInDay);
  if (time.year() < 1000 || time.year() > 9999) return NumberText(days);
  const absl::CivilDay day(time);
  if (absl::CivilSecond(day) == time) return absl::FormatCivilTime(day);
  std::string text = absl::FormatCivilTime(time);
  std::ranges::replace(text, 'T', ' ');
  return text;
}

std::string BareFormatName(std::string_view format) {
  std::string name(format.substr(0, format.find_last_not_of("0123456789. ") + 1));
  absl::AsciiStrToUpper(&name);
  return name;
}

bool IsBuiltInSasFormat(std::string_view name) {
  return SasUnit(name) || name.starts_with("NLNUM") || name.starts_with("NLMN") ||
         IsOneOf(name, {"",         "$",      "$CHAR",   "$F",       "$UPCASE", "BEST",
                        "BESTD",    "BESTX",  "COMMA",   "COMMAX",   "D",       "DOLLAR",
                        "DOLLARX",  "E",      "E8601TM", "EURO",     "EUROX",   "F",
                        "HHMM",     "HOUR",   "MMSS",    "NEGPAREN", "NUMX",    "PERCENT",
                        "PERCENTN", "PVALUE", "TIME",    "TIMEAMPM", "TOD",     "Z"});
}

}  // namespace asysonata
