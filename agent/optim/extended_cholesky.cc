#include "agent/optim/extended_cholesky.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// A column that others match to 13 digits is dependent: programs print 15, and the sums keep 30.
constexpr double kLeastIndependentPivot = 1e-26;
// But a column that is merely far from zero, as a time stamp is, counts for as long as the sums can
// see its spread, provided that the other columns leave this share of that unexplained.
constexpr double kLeastVisiblePivot = 1e-30;
constexpr double kLeastShareOfSpread = 1e-4;
// Cells rounded to 15 digits put about this much, relative to the whole, into a null vector.
constexpr double kNullVectorNoise = 1e-14;

}  // namespace

ExtendedCholesky::ExtendedCholesky(const ExtendedVector& packed, size_t size, double least_pivot)
    : size_(size),
      order_(size),
      scale_(size, 1.0),
      diagonal_(size, 0.0),
      lower_(ExtendedVector::Zeros(packed.size())) {
  std::iota(order_.begin(), order_.end(), 0);
  for (size_t j = 0; j < size_; ++j) {
    const double entry = packed.high[PackedIndex(size_, j, j)];
    if (entry < kLeastDiagonal) continue;
    scale_[j] = std::ldexp(1.0, -std::ilogb(entry) / 2);
    diagonal_[j] = entry * scale_[j] * scale_[j];
  }
  WithFastFma([&] { Factor(packed, least_pivot); });
}

void ExtendedCholesky::Factor(const ExtendedVector& packed, double least_pivot) {
  const auto entry = [&](size_t i, size_t k) {
    const auto [column, row] = std::minmax(order_[i], order_[k]);
    if (diagonal_[row] == 0 || diagonal_[column] == 0) return Extended{};
    return packed[PackedIndex(size_, row, column)] * scale_[row] * scale_[column];
  };
  ExtendedVector remaining = ExtendedVector::Zeros(size_);
  ExtendedVector column = remaining;
  for (size_t i = 0; i < size_; ++i) remaining.Set(i, entry(i, i));
  const auto pivot = [&](size_t i) {
    return diagonal_[order_[i]] > 0 ? remaining.high[i] / diagonal_[order_[i]] : 0;
  };
  Vector spreads(size_, 1.0);  // By parameter: the pivots once the first column alone is taken out.
  const auto counts = [&](size_t i) {
    const double share = kLeastShareOfSpread * spreads[order_[i]];
    return pivot(i) >
           std::max(least_pivot, std::clamp(share, kLeastVisiblePivot, kLeastIndependentPivot));
  };
  for (; rank_ < size_; ++rank_) {
    const size_t k = rank_;
    for (size_t i = k; k == 1 && i < size_; ++i) spreads[order_[i]] = pivot(i);
    size_t best = k == 0 ? size_ - 1 : k;
    for (size_t i = k; i < size_; ++i) {
      if (counts(i) && (!counts(best) || pivot(i) > pivot(best))) best = i;
    }
    if (!counts(best)) return;
    least_pivot_ = std::min(least_pivot_, pivot(best));
    Swap(k, best, remaining);
    for (size_t i = k + 1; i < size_; ++i) column.Set(i, entry(i, k));
    for (size_t j = 0; j < k; ++j) {
      Eliminate(j, lower_[PackedIndex(size_, k, j)] * lower_[PackedIndex(size_, j, j)], k + 1,
                size_, column);
    }
    lower_.Set(PackedIndex(size_, k, k), remaining[k]);
    for (size_t i = k + 1; i < size_; ++i) {
      const Extended multiplier = column[i] / remaining[k];
      lower_.Set(PackedIndex(size_, i, k), multiplier);
      remaining.Add(i, -(multiplier * column[i]));
    }
  }
}

void ExtendedCholesky::Swap(size_t k, size_t other, ExtendedVector& remaining) {
  const auto swap = [](ExtendedVector& values, size_t a, size_t b) {
    std::swap(values.high[a], values.high[b]);
    std::swap(values.low[a], values.low[b]);
  };
  std::swap(order_[k], order_[other]);
  swap(remaining, k, other);
  for (size_t j = 0; j < k; ++j) {
    swap(lower_, PackedIndex(size_, k, j), PackedIndex(size_, other, j));
  }
}

void ExtendedCholesky::Eliminate(size_t k, Extended factor, size_t first, size_t last,
                                 ExtendedVector& y) const {
  if (factor.high == 0 || first >= last) return;
  const double* high = lower_.high.data() + PackedIndex(size_, first, k);
  const double* low = lower_.low.data() + PackedIndex(size_, first, k);
  y.AddRun(first, last - first, [=](size_t i) { return -factor * Extended{high[i], low[i]}; });
}

void ExtendedCholesky::SolveLower(ExtendedVector& y) const {
  WithFastFma([&] {
    for (size_t k = 0; k < rank_; ++k) Eliminate(k, y[k], k + 1, rank_, y);
  });
}

void ExtendedCholesky::SolveUpper(ExtendedVector& y) const {
  WithFastFma([&] {
    for (size_t k = rank_; k-- > 0;) {
      Extended sum = y[k];
      for (size_t i = k + 1; i < size_; ++i) {
        if (y.high[i] != 0) sum = sum - lower_[PackedIndex(size_, i, k)] * y[i];
      }
      y.Set(k, sum);
    }
  });
}

ExtendedVector ExtendedCholesky::Unscaled(const ExtendedVector& y) const {
  ExtendedVector x = ExtendedVector::Zeros(size_);
  for (size_t k = 0; k < size_; ++k) x.Set(order_[k], y[k] * scale_[order_[k]]);
  return x;
}

ExtendedVector ExtendedCholesky::Solve(const ExtendedVector& b) const {
  ExtendedVector y = ExtendedVector::Zeros(size_);
  for (size_t k = 0; k < rank_; ++k) y.Set(k, b[order_[k]] * scale_[order_[k]]);
  SolveLower(y);
  for (size_t k = 0; k < rank_; ++k) y.Set(k, y[k] / lower_[PackedIndex(size_, k, k)]);
  SolveUpper(y);
  return Unscaled(y);
}

std::vector<int> ExtendedCholesky::Dependent() const {
  std::vector<int> dependent(order_.begin() + rank_, order_.end());
  std::ranges::sort(dependent);
  return dependent;
}

const Vector& ExtendedCholesky::InverseDiagonal() const {
  if (!inverse_diagonal_.empty()) return inverse_diagonal_;
  inverse_diagonal_.assign(size_, 0.0);
  for (size_t k = 0; k < rank_; ++k) {
    ExtendedVector y = ExtendedVector::Zeros(size_);
    y.high[k] = scale_[order_[k]];
    SolveLower(y);
    for (size_t i = k; i < rank_; ++i) {
      inverse_diagonal_[order_[k]] += y.high[i] * y.high[i] / lower_.high[PackedIndex(size_, i, i)];
    }
  }
  return inverse_diagonal_;
}

ExtendedVector ExtendedCholesky::NullVector(const Vector& x) const {
  ExtendedVector y = ExtendedVector::Zeros(size_);
  bool is_coupled = false;  // A column of zeros is a null vector by itself.
  for (size_t k = rank_; k < size_; ++k) {
    y.high[k] = x[order_[k]] / scale_[order_[k]];
    is_coupled |= y.high[k] != 0 && diagonal_[order_[k]] > 0;
  }
  if (!is_coupled) return Unscaled(y);
  SolveUpper(y);
  double largest = 0;
  for (size_t k = 0; k < size_; ++k) {
    largest = std::max(largest, std::abs(y.high[k]) * std::sqrt(diagonal_[order_[k]]));
  }
  // The entries are the slopes of a regression whose residuals are that noise, so this is a test
  // of each against its standard error.
  ExtendedVector null = Unscaled(y);
  for (size_t k = 0; k < rank_; ++k) {
    const size_t j = order_[k];
    const double noise = kNullVectorNoise * largest * std::sqrt(InverseDiagonal()[j]);
    if (std::abs(null.high[j]) <= noise) null.Set(j, {});
  }
  return null;
}

}  // namespace asysonata
