#ifndef ASYSONATA_AGENT_MASKING_FIXED_POINT_H_
#define ASYSONATA_AGENT_MASKING_FIXED_POINT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "agent/optim/extended.h"

// Masks cancel only in sums without rounding. So a list of numbers is written as one integer modulo
// 2^(64 n), in which each number has a field of its own in signed fixed point, and lists are added
// as integers. The sum of up to kMaxAgents of them is exact, and is rounded once as it is read.
namespace asysonata {

using Words = std::vector<uint64_t>;  // The least significant comes first.

// The formats of a field, from the narrowest. The last holds every double.
inline constexpr uint32_t kWidths = 3;
// The narrowest that suits numbers of 32 digits.
inline constexpr uint32_t kWidthOfExtended = 1;

// What a site adds to a masked sum, or the total.
struct FlatSum {
  uint64_t count = 0;
  // Some number is not finite, and all the others mean nothing. They still have their lengths.
  bool overflow = false;
  // A few numbers of any size, always in the widest format.
  Vector scalars;
  // Unless `extended`, their low parts are zero.
  ExtendedVector entries;
  bool extended = false;
};

size_t WordsFor(const FlatSum& shape, uint32_t width);

// `noise` is WordsFor random words that nobody else knows. It has two uses:
//  - A term that has overflowed, or does not fit the width, becomes noise, and so does the total.
//    Were it only left out, the total would be that of the other sites, and show this one's.
//  - If `dithered`, it fills the bits below each number's last. Otherwise the bits of a total that
//    lie below the larger sites' numbers would be those of the smallest site's. That at most
//    doubles the rounding error. Numbers with short mantissas, such as counts, stay exact.
Words ToFixedPoint(const FlatSum& term, uint32_t width, Words noise, bool dithered);

// The total of terms like `shape`. Nothing if one of them needs a greater width.
std::optional<FlatSum> FromFixedPoint(std::span<const uint64_t> words, const FlatSum& shape,
                                      uint32_t width);

// Modulo 2^(64 n), for two lists of n words.
void AddWords(std::span<const uint64_t> term, std::span<uint64_t> sum);
void SubtractWords(std::span<const uint64_t> term, std::span<uint64_t> sum);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MASKING_FIXED_POINT_H_
