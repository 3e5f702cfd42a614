#include "agent/optim/cholesky.h"

#include <algorithm>
#include <cmath>

#include "agent/base/large_pages.h"
#include "agent/base/multiplier.h"

namespace asysonata {
namespace {

// Up to this order a product's copying would cost more than it saves.
constexpr size_t kSmallOrder = 8;

// A corner of a matrix that is stored row after row. Read so, L is U = L'.
template <typename Number>
struct Corner {
  Number* values;
  size_t stride;

  Number* operator[](size_t row) const { return values + row * stride; }
  Corner At(size_t row, size_t column) const { return {(*this)[row] + column, stride}; }
  Operand Columns(size_t count) const { return {values, count, stride}; }
};

// Near a half, and a whole number of the product's tiles.
size_t FirstPart(size_t order) { return (order / 2 + kSmallOrder - 1) / kSmallOrder * kSmallOrder; }

// Replaces B, of `order` rows and `width` columns, by the X for which U'X = B.
void SolveTransposed(Corner<const double> u, size_t order, Corner<double> b, size_t width,
                     Multiplier& multiplier) {
  if (order <= kSmallOrder) {
    for (size_t i = 0; i < order; ++i) {
      for (size_t r = 0; r < i; ++r) {
        const double factor = u[r][i];
        for (size_t j = 0; j < width; ++j) b[i][j] -= factor * b[r][j];
      }
      const double diagonal = u[i][i];
      for (size_t j = 0; j < width; ++j) b[i][j] /= diagonal;
    }
    return;
  }
  const size_t first = FirstPart(order);
  const size_t rest = order - first;
  SolveTransposed(u, first, b, width, multiplier);
  multiplier.Add(
      {.rows = first, .left = u.At(0, first).Columns(rest), .right = b.Columns(width), .scale = -1},
      b[first], b.stride);
  SolveTransposed(u.At(first, first), rest, b.At(first, 0), width, multiplier);
}

bool FactorSmall(Corner<double> a, size_t order) {
  for (size_t i = 0; i < order; ++i) {
    for (size_t r = 0; r < i; ++r) {
      for (size_t j = i; j < order; ++j) a[i][j] -= a[r][i] * a[r][j];
    }
    if (!(a[i][i] > 0)) return false;
    a[i][i] = std::sqrt(a[i][i]);
    for (size_t j = i + 1; j < order; ++j) a[i][j] /= a[i][i];
  }
  return true;
}

// A = U'U, by blocks: A11 = U11'U11, A12 = U11'U12 and A22 - U12'U12 = U22'U22.
bool FactorByHalves(Corner<double> a, size_t order, Multiplier& multiplier) {
  if (order <= kSmallOrder) return FactorSmall(a, order);
  const size_t first = FirstPart(order);
  const size_t rest = order - first;
  if (!FactorByHalves(a, first, multiplier)) return false;
  SolveTransposed({a.values, a.stride}, first, a.At(0, first), rest, multiplier);
  const Operand solved = a.At(0, first).Columns(rest);
  multiplier.Add({.rows = first, .left = solved, .right = solved, .scale = -1, .upper = true},
                 a[first] + first, a.stride);
  return FactorByHalves(a.At(first, first), rest, multiplier);
}

}  // namespace

bool FactorCholesky(double* lower, size_t order, size_t stride) {
  Multiplier multiplier;
  return FactorByHalves({lower, stride}, order, multiplier);
}

// Solves for the identity a strip of columns at a time, below the zeros that the strip starts with.
Vector InvertLower(const double* lower, size_t order, size_t stride) {
  constexpr size_t kStripColumns = 192;
  Vector entries = ZerosInLargePages(order * order);
  const Corner<const double> u{lower, stride};
  const Corner<double> inverse{entries.data(), order};
  for (size_t i = 0; i < order; ++i) inverse[i][i] = 1;
  Multiplier multiplier;
  for (size_t j = 0; j < order; j += kStripColumns) {
    SolveTransposed(u.At(j, j), order - j, inverse.At(j, j), std::min(kStripColumns, order - j),
                    multiplier);
  }
  return entries;
}

}  // namespace asysonata
