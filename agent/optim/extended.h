#ifndef ASYSONATA_AGENT_OPTIM_EXTENDED_H_
#define ASYSONATA_AGENT_OPTIM_EXTENDED_H_

#include <cmath>
#include <cstddef>

#include "agent/base/basics.h"

// Double-double arithmetic (Dekker, 1971): a number is the unevaluated sum of two doubles, and has
// about 32 digits. Unlike `long double` it is the same on every processor, vectorises, and travels
// as plain doubles. It needs -ffp-contract=off, since each rounding below is meant.
namespace asysonata {

struct Extended {
  double high = 0;
  double low = 0;
};

// Below this the low parts underflow, so a column with a smaller sum of squares counts as empty.
inline constexpr double kLeastDiagonal = 1e-270;

// The error is 1e-32 of the larger operand, though not of a sum that cancels.
inline Extended operator+(Extended a, Extended b) {
  const double sum = a.high + b.high;
  const double taken = sum - a.high;
  const double rest = ((a.high - (sum - taken)) + (b.high - taken)) + (a.low + b.low);
  const double high = sum + rest;
  return {high, rest - (high - sum)};
}

inline Extended operator-(Extended a) { return {-a.high, -a.low}; }
inline Extended operator-(Extended a, Extended b) { return a + -b; }

inline Extended operator*(Extended a, double b) {
  const double high = a.high * b;
  return {high, std::fma(a.low, b, std::fma(a.high, b, -high))};
}

inline Extended operator*(Extended a, Extended b) {
  const Extended product = a * b.high;
  return {product.high, std::fma(a.high, b.low, product.low)};
}

inline Extended operator/(Extended a, Extended b) {
  const double quotient = a.high / b.high;
  return Extended{quotient} + Extended{(a - b * quotient).high / b.high};
}

// The two parts lie apart, so that loops over them vectorise.
struct ExtendedVector {
  static ExtendedVector Zeros(size_t size) { return {Vector(size, 0.0), Vector(size, 0.0)}; }
  static ExtendedVector From(const Vector& values) { return {values, Vector(values.size(), 0.0)}; }

  size_t size() const { return high.size(); }
  bool empty() const { return high.empty(); }
  Extended operator[](size_t at) const { return {high[at], low[at]}; }
  void Set(size_t at, Extended value) {
    high[at] = value.high;
    low[at] = value.low;
  }
  void Add(size_t at, Extended term) { Set(at, (*this)[at] + term); }

  // For each k below `count`, entry `first + k` += term(k). The terms must not read those entries.
  template <typename Term>
  void AddRun(size_t first, size_t count, Term term) {
    double* const highs = high.data() + first;
    double* const lows = low.data() + first;
    for (size_t k = 0; k < count; ++k) {
      const Extended sum = Extended{highs[k], lows[k]} + term(k);
      highs[k] = sum.high;
      lows[k] = sum.low;
    }
  }

  void AddScaled(Extended factor, const ExtendedVector& term) {
    AddRun(0, size(), [&](size_t k) { return factor * term[k]; });
  }

  Vector high;
  Vector low;
};

inline Extended Dot(const ExtendedVector& a, const ExtendedVector& b) {
  Extended sum;
  for (size_t k = 0; k < a.size(); ++k) sum = sum + a[k] * b[k];
  return sum;
}

#ifdef __x86_64__
template <typename Work>
[[gnu::target("avx2,fma"), gnu::flatten]] void RunOnAvx2(const Work& work) {
  work();
}
#endif

// Runs `work` with the processor's fused multiply-add inlined, which plain x86-64 code reaches only
// through a library call. The results are the same bits either way.
template <typename Work>
void WithFastFma(const Work& work) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return RunOnAvx2(work);
#endif
  work();
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_EXTENDED_H_
