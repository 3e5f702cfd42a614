#ifndef ASYSONATA_AGENT_DATA_CELL_H_
#define ASYSONATA_AGENT_DATA_CELL_H_

#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

// What the text of one cell means.
namespace asysonata {

// As UTF-8, without padding, and with LF for any line break.
std::string CleanCell(std::string_view cell);

// The functions below take clean cells.

// By the default marks.
bool IsMissing(std::string_view cell);

// A finite number with this decimal mark, which may group its digits in threes by the other mark,
// a space or an apostrophe.
std::optional<double> ParseNumber(std::string_view cell, char decimal);

// 1 or 0 for TRUE or FALSE as R and pandas write them, or T or F.
std::optional<double> ParseLogical(std::string_view cell);

// With either decimal mark.
bool LooksNumeric(std::string_view cell);

// Neither missing nor a number.
bool IsWord(std::string_view cell);

// For the first cell of a line.
bool StartsComment(std::string_view cell);

// A number with a currency or a percent sign, a bound such as "<0.5", or a debit such as "(12)".
bool IsDecoratedNumber(std::string_view cell);

// Such as "007", which may be a code and not a number.
bool HasLeadingZero(std::string_view cell);

// The name of the category. "1", "1.0" and "+1" are one, but a code such as "007" stays as it is.
std::string LevelName(std::string_view cell, char decimal);

// Until a column's type is settled, one double holds any cell: a number as itself, and anything
// else as a NaN whose payload is zero for a missing cell, or one more than the index of its text.
inline constexpr uint64_t kMissingCellBits = 0x7ff8'0000'0000'0000;
inline constexpr double kMissingCell = std::bit_cast<double>(kMissingCellBits);

inline double BoxText(size_t index) { return std::bit_cast<double>(kMissingCellBits + index + 1); }
inline size_t UnboxText(double cell) {
  return std::bit_cast<uint64_t>(cell) - kMissingCellBits - 1;
}
inline bool HoldsMissing(double cell) { return std::bit_cast<uint64_t>(cell) == kMissingCellBits; }

bool HasAtMostTwoValues(std::span<const double> cells);
bool HaveSameBits(std::span<const double> a, std::span<const double> b);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_CELL_H_
