#include "agent/masking/fixed_point.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "agent/base/limits.h"
#include "agent/base/vectors.h"
#include "agent/optim/exact_sums.h"

namespace asysonata {
namespace {

struct Format {
  size_t words;
  int least_exponent;  // A field counts in units of 2 to this power.
};

// Doubles from 1e-32 to 1e25 keep all their digits in the first, and numbers of 32 digits from
// 1e-64 to 1e53 in the second.
constexpr std::array<Format, kWidths> kFormats = {{{4, -160}, {8, -320}, {33, -1074}}};
constexpr Format kWidest = kFormats.back();

// For the sum over all agents, the sign, and the rounding of a term.
constexpr int kSpareBits = std::bit_width(unsigned{kMaxAgents - 1}) + 2;
constexpr int kDigits = 53;
// A mantissa that ends in this many zeros is most likely exact.
constexpr int kZerosOfShortMantissa = 12;

// The words before the fields. A site raises a flag with a random word, so that the total says
// that some site has, and not how many.
enum Header : size_t { kCount, kOverflow, kTooNarrow, kHeaderWords };

// A signed integer in two's complement.
class Field {
 public:
  explicit Field(Format format) : format_(format) {}

  std::span<uint64_t> words() { return std::span(words_).first(format_.words); }
  bool negative() const { return words_[format_.words - 1] >> 63 != 0; }

  // Adds or subtracts `magnitude` times 2^shift.
  void Add(uint64_t magnitude, int shift, bool subtracts) {
    using Wide = unsigned __int128;
    Wide carry = Wide{magnitude} << (shift % 64);
    for (size_t at = shift / 64; carry != 0 && at < format_.words; ++at) {
      const uint64_t digit = static_cast<uint64_t>(carry);
      const bool wraps = subtracts ? __builtin_sub_overflow(words_[at], digit, &words_[at])
                                   : __builtin_add_overflow(words_[at], digit, &words_[at]);
      carry = (carry >> 64) + (wraps ? 1 : 0);
    }
  }

  // Returns whether no bit of the number fell below the unit.
  bool Add(double number) {
    if (number == 0) return true;
    int exponent = 0;
    const auto mantissa = static_cast<uint64_t>(std::frexp(std::abs(number), &exponent) * 0x1p53);
    const int shift = exponent - kDigits - format_.least_exponent;
    if (shift > -kDigits) Add(mantissa >> std::max(-shift, 0), std::max(shift, 0), number < 0);
    return -shift <= std::countr_zero(mantissa);
  }

  // Adds a random number within half of 2^exponent either way.
  void Dither(int exponent, std::span<const uint64_t> noise) {
    const int bits = exponent - format_.least_exponent;
    if (bits <= 0) return;
    for (int bit = 0; bit < bits; bit += 64) {
      Add(noise[bit / 64] >> std::max(bit + 64 - bits, 0), bit, false);
    }
    Add(1, bits - 1, true);
  }

  // The nearest double.
  double Round() const {
    std::array<uint64_t, kWidest.words> size;
    uint64_t carry = 1;
    for (size_t at = 0; at < format_.words; ++at) {
      size[at] = negative() ? ~words_[at] + carry : words_[at];
      carry &= words_[at] == 0 ? 1 : 0;
    }
    int top = static_cast<int>(format_.words) - 1;
    while (top > 0 && size[top] == 0) --top;
    if (size[top] == 0) return 0;
    const int zeros = std::countl_zero(size[top]);
    const uint64_t next = top > 0 ? size[top - 1] : 0;
    uint64_t leading = size[top] << zeros | (zeros > 0 ? next >> (64 - zeros) : 0);
    // The last bit stands for all below it, which breaks a tie.
    bool has_more = next << zeros != 0;
    for (int at = 0; at < top - 1; ++at) has_more |= size[at] != 0;
    leading |= has_more ? 1 : 0;
    const double rounded =
        std::ldexp(static_cast<double>(leading), 64 * top - zeros + format_.least_exponent);
    return negative() ? -rounded : rounded;
  }

 private:
  Format format_;
  std::array<uint64_t, kWidest.words> words_{};
};

bool IsShort(Extended number) {
  return number.low == 0 &&
         std::countr_zero(std::bit_cast<uint64_t>(number.high)) >= kZerosOfShortMantissa;
}

// A negative field borrows 1 from the next, as in any sum of signed digits.
class FieldWriter {
 public:
  FieldWriter(std::span<uint64_t> words, std::span<const uint64_t> noise, bool dithered)
      : words_(words), noise_(noise), dithered_(dithered) {}

  // Returns whether the format holds the first `digits` bits of the number.
  bool Write(Extended number, int digits, Format format) {
    Field field(format);
    if (number.high != 0) {
      const int exponent = std::ilogb(number.high) + 1;
      const int room = 64 * static_cast<int>(format.words) + format.least_exponent - kSpareBits;
      if (exponent > room) return false;
      const bool kept_high = field.Add(number.high);
      const bool kept_low = field.Add(number.low);
      if (!(kept_high && kept_low) && exponent - digits < format.least_exponent) return false;
      if (dithered_ && !IsShort(number)) field.Dither(exponent - digits, noise_.subspan(at_));
    }
    if (borrows_) field.Add(1, 0, true);
    borrows_ = field.negative();
    std::ranges::copy(field.words(), &words_[at_]);
    at_ += format.words;
    return true;
  }

 private:
  std::span<uint64_t> words_;
  std::span<const uint64_t> noise_;
  bool dithered_;
  size_t at_ = kHeaderWords;
  bool borrows_ = false;
};

class FieldReader {
 public:
  explicit FieldReader(std::span<const uint64_t> words) : words_(words) {}

  Extended Read(Format format, bool extended) {
    Field field(format);
    std::copy_n(&words_[at_], format.words, field.words().begin());
    at_ += format.words;
    if (std::exchange(borrows_, field.negative())) field.Add(1, 0, false);
    const double high = field.Round();
    if (!extended || !std::isfinite(high)) return {high};
    field.Add(-high);
    return {high, field.Round()};
  }

 private:
  std::span<const uint64_t> words_;
  size_t at_ = kHeaderWords;
  bool borrows_ = false;
};

bool WriteFields(const FlatSum& term, Format format, FieldWriter writer) {
  for (const double scalar : term.scalars) {
    if (!writer.Write({scalar}, kDigits, kWidest)) return false;
  }
  const int digits = term.extended ? 2 * kDigits : kDigits;
  for (size_t k = 0; k < term.entries.size(); ++k) {
    if (!writer.Write(term.entries[k], digits, format)) return false;
  }
  return true;
}

}  // namespace

size_t WordsFor(const FlatSum& shape, uint32_t width) {
  return kHeaderWords + shape.scalars.size() * kWidest.words +
         shape.entries.size() * kFormats[width].words;
}

Words ToFixedPoint(const FlatSum& term, uint32_t width, Words noise, bool dithered) {
  Words words(noise.size(), 0);
  const bool overflow = term.overflow || !AllFinite(term.scalars) || !IsFinite(term.entries);
  if (overflow || !WriteFields(term, kFormats[width], FieldWriter(words, noise, dithered))) {
    words = std::move(noise);
    if (!overflow) words[kOverflow] = 0;
  }
  words[kCount] = term.count;
  return words;
}

std::optional<FlatSum> FromFixedPoint(std::span<const uint64_t> words, const FlatSum& shape,
                                      uint32_t width) {
  if (words[kOverflow] == 0 && words[kTooNarrow] != 0 && width + 1 < kWidths) return std::nullopt;
  FlatSum total{.count = words[kCount],
                .overflow = words[kOverflow] != 0 || words[kTooNarrow] != 0,
                .scalars = Vector(shape.scalars.size(), 0.0),
                .entries = ExtendedVector::Zeros(shape.entries.size()),
                .extended = shape.extended};
  if (total.overflow) return total;
  FieldReader reader(words);
  for (double& scalar : total.scalars) scalar = reader.Read(kWidest, false).high;
  for (size_t k = 0; k < total.entries.size(); ++k) {
    total.entries.Set(k, reader.Read(kFormats[width], shape.extended));
  }
  total.overflow = !AllFinite(total.scalars) || !IsFinite(total.entries);
  return total;
}

void AddWords(std::span<const uint64_t> term, std::span<uint64_t> sum) {
  bool carry = false;
  for (size_t at = 0; at < sum.size(); ++at) {
    const bool wraps = __builtin_add_overflow(sum[at], term[at], &sum[at]);
    carry = __builtin_add_overflow(sum[at], carry ? 1 : 0, &sum[at]) || wraps;
  }
}

void SubtractWords(std::span<const uint64_t> term, std::span<uint64_t> sum) {
  bool borrow = false;
  for (size_t at = 0; at < sum.size(); ++at) {
    const bool wraps = __builtin_sub_overflow(sum[at], term[at], &sum[at]);
    borrow = __builtin_sub_overflow(sum[at], borrow ? 1 : 0, &sum[at]) || wraps;
  }
}

}  // namespace asysonata
