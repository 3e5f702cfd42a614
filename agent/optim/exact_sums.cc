#include "agent/optim/exact_sums.h"

#include <algorithm>
#include <cmath>

#include "agent/base/hash.h"
#include "agent/base/vectors.h"

namespace asysonata {
namespace {

// The eighth power of this leaves room to sum over any number of rows.
constexpr double kLargestBase = 1e35;

}  // namespace

double HighPower(double size) {
  const double square = std::min(size * size, kLargestBase * kLargestBase);
  return (square * square) * (square * square);
}

double LargestOf(double high_powers) { return std::pow(std::abs(high_powers), 1.0 / 8); }

void AddExactSums(const ExactSums& term, ExactSums& sum) {
  sum.matrix.AddRun(0, sum.matrix.size(), [&](size_t k) { return term.matrix[k]; });
  sum.gradient.AddRun(0, sum.gradient.size(), [&](size_t k) { return term.gradient[k]; });
  sum.product.AddRun(0, sum.product.size(), [&](size_t k) { return term.product[k]; });
  AddScaled(1, term.gradient_noise, sum.gradient_noise);
  for (const auto scalar : kExactScalars) sum.*scalar += term.*scalar;
}

bool IsFinite(const ExtendedVector& values) {
  return AllFinite(values.high) && AllFinite(values.low);
}

bool IsFinite(const ExactSums& sums) {
  return IsFinite(sums.matrix) && IsFinite(sums.gradient) && IsFinite(sums.product) &&
         AllFinite(sums.gradient_noise) &&
         std::ranges::all_of(kExactScalars, [&](auto each) { return std::isfinite(sums.*each); });
}

bool IsFinite(const ExactRequest& request) {
  return IsFinite(request.point) && IsFinite(request.from) && IsFinite(request.probe) &&
         AllFinite(request.direction) && std::isfinite(request.least_gain);
}

bool IsFinite(const PartialStep& partial) {
  return IsFinite(partial.step) && IsFinite(partial.residual) && std::isfinite(partial.flattest);
}

uint64_t RequestDigest(const ExactRequest& request) {
  Hasher hasher;
  hasher.AddInteger(static_cast<uint64_t>(request.kind)).AddNumber(request.least_gain);
  hasher.AddNumbers(request.point.high).AddNumbers(request.point.low);
  hasher.AddNumbers(request.from.high).AddNumbers(request.from.low);
  hasher.AddNumbers(request.probe.high).AddNumbers(request.probe.low);
  return hasher.AddNumbers(request.direction).Finish();
}

}  // namespace asysonata
