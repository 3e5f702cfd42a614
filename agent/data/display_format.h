#ifndef ASYSONATA_AGENT_DATA_DISPLAY_FORMAT_H_
#define ASYSONATA_AGENT_DATA_DISPLAY_FORMAT_H_

#include <optional>
#include <string>
#include <string_view>

#include "agent/data/stats_format.h"

// A statistics package stores a date as a number, and only the column's display format says so.
namespace asysonata {

// What the numbers of a column of dates count.
struct DateScale {
  enum class Unit { kMillisecond, kSecond, kDay, kWeek, kMonth, kQuarter, kHalfYear };

  Unit unit;
  double days_before_1970;  // Of its zero.

  // Since 1 January 1970, with the time of day as a fraction. A period gives its first day.
  double DaysOf(double value) const;
};

// Nothing if the format is not that of a date. A time of day or a duration is none.
std::optional<DateScale> DateScaleOf(StatsFormat package, std::string_view format);

// "2024-03-01" or "2024-03-01 13:05:00", or the number itself if its year has not four digits.
std::string IsoDate(double days);

// A SAS or SPSS format in capitals, without its width and decimals.
std::string BareFormatName(std::string_view format);

// Whether a bare name is one of the usual formats of SAS itself, which need no catalogue.
bool IsBuiltInSasFormat(std::string_view name);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DISPLAY_FORMAT_H_
