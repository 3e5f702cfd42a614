// Compiled once for each instruction set; see lanes.h.

#include "agent/family/kernels.h"

#include "agent/base/lanes.h"

// glibc's libmvec has a vector form of exp, which it declares only under -ffast-math.
#if defined(__x86_64__) && defined(__GLIBC__)
#define ASYSONATA_VECTORISED _Pragma("omp declare simd notinbranch")
#else
#define ASYSONATA_VECTORISED
#endif
extern "C" {
ASYSONATA_VECTORISED double exp(double) noexcept;
double log1p(double) noexcept;
}

namespace asysonata {
namespace {

double SumLanes(Lanes lanes) {
#if defined(__AVX512F__)
  const auto half = __builtin_shufflevector(lanes, lanes, 0, 1, 2, 3) +
                    __builtin_shufflevector(lanes, lanes, 4, 5, 6, 7);
#elif defined(__AVX2__)
  const auto half = lanes;
#endif
#if defined(__AVX2__)
  const auto pair =
      __builtin_shufflevector(half, half, 0, 1) + __builtin_shufflevector(half, half, 2, 3);
#else
  const auto pair = lanes;
#endif
  return pair[0] + pair[1];
}

// A row's last vector is loaded so that it ends with the row. This zeroes the lanes in which it
// overlaps the vector before.
Lanes TailMask(size_t columns) {
  Lanes mask = {};
  for (size_t lane = kLanes - columns % kLanes; lane < kLanes; ++lane) mask[lane] = 1;
  return mask;
}

// Asks for the next block while this one is worked on, so that memory is never idle. Margins and
// Accumulate each read the block once, and each fetches half of the next. The requests go round
// its four quarters, since one core draws about a third more from four streams than from one.
class Prefetcher {
 public:
  Prefetcher(DenseBlock block, size_t half)
      : quarter_(block.rows * block.columns * sizeof(double) / 4),
        start_(reinterpret_cast<const char*>(block.values) + 4 * quarter_ + half * quarter_ / 2) {}

  void AfterFourLoads() {
    constexpr size_t kBytes = 2 * sizeof(Lanes);
    constexpr size_t kStep = kBytes < 64 ? kBytes : 64;
    for (size_t done = 0; done < kBytes; done += kStep, ++requests_) {
      __builtin_prefetch(start_ + requests_ % 4 * quarter_ + requests_ / 4 * kStep, 0, 2);
    }
  }

 private:
  size_t quarter_;
  const char* start_;
  size_t requests_ = 0;
};

template <size_t kRows>
void MarginsOfRows(const double* rows, size_t columns, const double* weights, Lanes tail_weights,
                   double intercept, double* margins, Prefetcher& ahead) {
  Lanes sums[kRows];
  ahead.AfterFourLoads();
#pragma GCC unroll 4
  for (size_t r = 0; r < kRows; ++r)
    sums[r] = Load(rows + (r + 1) * columns - kLanes) * tail_weights;
  for (size_t j = 0; j + kLanes <= columns; j += kLanes) {
    const Lanes lanes = Load(weights + j);
#pragma GCC unroll 4
    for (size_t r = 0; r < kRows; ++r) sums[r] += Load(rows + r * columns + j) * lanes;
    ahead.AfterFourLoads();
  }
#pragma GCC unroll 4
  for (size_t r = 0; r < kRows; ++r) margins[r] = intercept + SumLanes(sums[r]);
}

void Margins(DenseBlock block, const double* weights, double intercept, double* margins) {
  const auto [values, rows, columns] = block;
  if (columns < kLanes) {
    for (size_t r = 0; r < rows; ++r) {
      double margin = intercept;
      for (size_t j = 0; j < columns; ++j) margin += values[r * columns + j] * weights[j];
      margins[r] = margin;
    }
    return;
  }
  const Lanes tail = Load(weights + columns - kLanes) * TailMask(columns);
  Prefetcher ahead(block, 0);
  size_t r = 0;
  for (; r + 4 <= rows; r += 4) {
    MarginsOfRows<4>(values + r * columns, columns, weights, tail, intercept, margins + r, ahead);
  }
  for (; r < rows; ++r) {
    MarginsOfRows<1>(values + r * columns, columns, weights, tail, intercept, margins + r, ahead);
  }
}

// The factor comes first, so that a small one keeps a large value's square finite.
template <bool kSquared, typename Value>
Value Term(double factor, Value value) {
  return kSquared ? factor * value * value : factor * value;
}

// The weighted sum of one vector's worth of columns.
template <bool kSquared>
Lanes SumStrip(DenseBlock block, size_t first_column, const double* factors, Prefetcher& ahead) {
  const double* strip = block.values + first_column;
  Lanes sums[4] = {};
  size_t r = 0;
  for (; r + 4 <= block.rows; r += 4) {
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; ++k)
      sums[k] += Term<kSquared>(factors[r + k], Load(strip + (r + k) * block.columns));
    ahead.AfterFourLoads();
  }
  for (; r < block.rows; ++r)
    sums[0] += Term<kSquared>(factors[r], Load(strip + r * block.columns));
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

template <bool kSquared>
void Accumulate(DenseBlock block, const double* factors, double* sum) {
  const auto [values, rows, columns] = block;
  if (columns < kLanes) {
    for (size_t j = 0; j < columns; ++j) {
      double column_sum = 0;
      for (size_t r = 0; r < rows; ++r)
        column_sum += Term<kSquared>(factors[r], values[r * columns + j]);
      sum[j] += column_sum;
    }
    return;
  }
  Prefetcher ahead(block, 1);
  for (size_t j = 0; j + kLanes <= columns; j += kLanes) {
    Store(Load(sum + j) + SumStrip<kSquared>(block, j, factors, ahead), sum + j);
  }
  if (columns % kLanes == 0) return;
  const size_t j = columns - kLanes;
  const Lanes tail = SumStrip<kSquared>(block, j, factors, ahead);
  Store(Load(sum + j) + (TailMask(columns) != 0 ? tail : Lanes{}), sum + j);
}

// The sum of log(1 + v) over values in [0, 1], as one logarithm of the product. The product less
// one is carried, so that tiny values keep their digits.
double SumOfLog1p(size_t count, const double* values) {
  Lanes excesses = {};
  size_t k = 0;
  for (; k + kLanes <= count; k += kLanes) excesses += Load(values + k) * (1 + excesses);
  double excess = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) excess += excesses[lane] * (1 + excess);
  for (; k < count; ++k) excess += values[k] * (1 + excess);
  return log1p(excess);
}

double Logistic(size_t rows, const double* margins, const double* labels, double* slopes,
                double* curvatures) {
  double* all_odds = curvatures;
#pragma omp simd
  for (size_t r = 0; r < rows; ++r) {
    // The bound keeps exp on its fast path, and the products that follow clear of denormals.
    const double size = __builtin_fabs(margins[r]);
    all_odds[r] = exp(size < 500 ? -size : -500);
  }
  double total = SumOfLog1p(rows, all_odds);
#pragma omp simd reduction(+ : total)
  for (size_t r = 0; r < rows; ++r) {
    const double fit = labels[r] * margins[r];
    const double odds = all_odds[r];
    const double likelier = 1 / (1 + odds);
    total += (__builtin_fabs(fit) - fit) / 2;
    slopes[r] = -labels[r] * likelier * (fit > 0 ? odds : 1);
    curvatures[r] = odds * likelier * likelier;
  }
  return total;
}

void Exponentiate(size_t count, double* values) {
#pragma omp simd
  for (size_t k = 0; k < count; ++k) values[k] = exp(values[k]);
}

}  // namespace

extern const Kernels ASYSONATA_FOR_THIS_SET(kKernels);
const Kernels ASYSONATA_FOR_THIS_SET(kKernels) = {ASYSONATA_SET_NAME,
                                                  InstructionSet::ASYSONATA_FOR_THIS_SET(k),
                                                  Margins,
                                                  Accumulate<false>,
                                                  Accumulate<true>,
                                                  Logistic,
                                                  Exponentiate};

}  // namespace asysonata
