#ifndef ASYSONATA_AGENT_DATA_SHORT_TEXT_H_
#define ASYSONATA_AGENT_DATA_SHORT_TEXT_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#ifdef __x86_64__
#include <emmintrin.h>
#endif

// Most cells fit in one vector register, where they can be read with no branch on their length.
// Lengths vary at random, so such branches are most of what a general parser costs.
namespace asysonata {

// The functions below may read this many bytes before and after their text.
inline constexpr size_t kTextPadding = 16;

// The distance to the first `byte`, which must be there.
inline size_t DistanceTo(char byte, const char* text);

// Reads a text such as "-12.5": a minus if any, digits, and at most one decimal mark. Leaves any
// other text to a general parser, by returning false, and so any of 16 bytes or more.
//
// The digits as a whole number and the power of ten are then both exact in a double, so their
// quotient is correctly rounded (Clinger, 1990, "How to read floating point numbers accurately").
inline bool ParseShortDecimal(const char* text, size_t size, char mark, double& number);

#ifdef __x86_64__

namespace short_text {

inline __m128i Load(const void* from) { return _mm_loadu_si128(static_cast<const __m128i*>(from)); }

// A bit for each byte that equals `byte`.
inline uint32_t PlacesOf(char byte, __m128i bytes) {
  return _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte)));
}

// Ones in the last `count` bytes.
inline __m128i LastBytes(size_t count) {
  alignas(32) static constexpr int64_t kZerosThenOnes[] = {0, 0, -1, -1};
  return Load(reinterpret_cast<const char*>(kZerosThenOnes) + count);
}

// Of 16 digits, by joining neighbours into groups of two, four and eight.
inline double WholeNumber(__m128i digits) {
  const __m128i twos = _mm_srli_epi16(_mm_mullo_epi16(digits, _mm_set1_epi16(10 << 8 | 1)), 8);
  const __m128i fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
  const __m128i eights =
      _mm_madd_epi16(_mm_packs_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10'000));
  const __m128d both = _mm_cvtepi32_pd(eights);
  return both[0] * 1e8 + both[1];
}

}  // namespace short_text

inline size_t DistanceTo(char byte, const char* text) {
  for (size_t passed = 0;; passed += 16) {
    const uint32_t places = short_text::PlacesOf(byte, short_text::Load(text + passed));
    if (places != 0) return passed + std::countr_zero(places);
  }
}

[[gnu::always_inline]] inline bool ParseShortDecimal(const char* text, size_t size, char mark,
                                                     double& number) {
  using short_text::LastBytes, short_text::Load, short_text::PlacesOf, short_text::WholeNumber;
  // By the sign, and the digits after the mark.
  static constexpr auto kDivisors = [] {
    std::array<std::array<double, 16>, 2> divisors{};
    for (double power = 1; double& divisor : divisors[0])
      divisor = std::exchange(power, 10 * power);
    for (size_t k = 0; k < 16; ++k) divisors[1][k] = -divisors[0][k];
    return divisors;
  }();
  if (size >= 16) return false;
  const size_t negative = *text == '-' ? 1 : 0;
  // The text ends with the register.
  const __m128i bytes = Load(text + size - 16);
  const uint32_t marks = PlacesOf(mark, bytes) >> (16 - size);
  const size_t before_mark = std::countr_zero(marks | uint32_t{1} << size);
  const size_t has_mark = marks != 0 ? 1 : 0;
  const size_t after_mark = size - before_mark - has_mark;
  if (size <= negative + has_mark) return false;
  // What stands before the first mark moves up over it.
  const __m128i stays = LastBytes(after_mark + 16 * (1 - has_mark));
  const __m128i joined =
      _mm_or_si128(_mm_and_si128(stays, bytes), _mm_andnot_si128(stays, _mm_slli_si128(bytes, 1)));
  const __m128i digits = _mm_and_si128(_mm_xor_si128(joined, _mm_set1_epi8('0')),
                                       LastBytes(size - negative - has_mark));
  if (_mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(127 - 9))) != 0) return false;
  number = WholeNumber(digits) / kDivisors[negative][after_mark];
  return true;
}

#else

inline size_t DistanceTo(char byte, const char* text) {
  size_t distance = 0;
  while (text[distance] != byte) ++distance;
  return distance;
}

inline bool ParseShortDecimal(const char*, size_t, char, double&) { return false; }

#endif

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_SHORT_TEXT_H_
