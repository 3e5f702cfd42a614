#include "agent/optim/conjugate_gradients.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/optim/coefficient_errors.h"

namespace asysonata {
namespace {

// Without a ridge nothing bounds the least eigenvalue of H scaled to a unit diagonal. With this one
// presumed, any direction that the cells' own digits define shows in the residual until it is met.
constexpr double kPresumedLeastEigenvalue = 1e-16;
// A probe is never quite the flattest direction.
constexpr double kFlatterThanAnyProbe = 1e-2;

}  // namespace

ConjugateGradients::ConjugateGradients(const ProblemTraits& traits, const Totals& totals,
                                       const Vector& bulk, PartialStep partial)
    : traits_(traits),
      sums_(*totals.exact),
      diagonal_(sums_.matrix.high),
      bulk_(bulk),
      ridge_(traits.ridge * WeightOf(totals)),
      partial_(std::move(partial)) {}

ExtendedVector ConjugateGradients::Begin() {
  partial_.step = ExtendedVector::Zeros(diagonal_.size());
  partial_.residual = sums_.gradient;
  return Precondition(partial_.residual);
}

ExtendedVector ConjugateGradients::Advance(const ExtendedVector& probe) {
  const Extended curvature = Dot(probe, sums_.product);
  double square = 0;
  for (size_t j = 0; j < probe.size(); ++j) square += diagonal_[j] * probe.high[j] * probe.high[j];
  if (!(curvature.high > 0 && square > 0)) return {};
  partial_.flattest = std::min(partial_.flattest, curvature.high / square);
  const Extended length = Dot(probe, partial_.residual) / curvature;
  partial_.step.AddScaled(length, probe);
  partial_.residual.AddScaled(-length, sums_.product);
  ExtendedVector next = Precondition(partial_.residual);
  next.AddScaled(-(Dot(next, sums_.product) / curvature), probe);
  return next;
}

double ConjugateGradients::Decrement() const {
  return std::sqrt(std::abs(Dot(partial_.step, sums_.gradient).high));
}

double ConjugateGradients::BoundOnRest() const {
  if (ridge_ == 0) return kNever;
  return RidgeBoundOnDecrement(traits_, ridge_, diagonal_, partial_.residual.high);
}

double ConjugateGradients::EstimateOfRest() const {
  return ScaledNorm(partial_.residual) /
         std::sqrt(std::min(kPresumedLeastEigenvalue, kFlatterThanAnyProbe * Flattest()));
}

double ConjugateGradients::Reduction() const {
  const double residual = ScaledNorm(partial_.residual);
  return residual == 0 ? 0 : residual / ScaledNorm(sums_.gradient);
}

double ConjugateGradients::Flattest() const {
  double flattest = partial_.flattest;
  for (size_t j = 0; j < bulk_.size(); ++j) {
    if (bulk_[j] > 0 && diagonal_[j] > 0) flattest = std::min(flattest, bulk_[j] / diagonal_[j]);
  }
  return flattest;
}

Vector ConjugateGradients::LargestVariances() const {
  const double flattest = Flattest();
  Vector variances(diagonal_.size(), 0.0);
  for (int j = 0; j < traits_.dimension; ++j) {
    if (diagonal_[j] < kLeastDiagonal) continue;
    variances[j] = 1 / (flattest * diagonal_[j]);
    if (j < traits_.coefficients && ridge_ > 0) variances[j] = std::min(variances[j], 1 / ridge_);
  }
  return variances;
}

ExtendedVector ConjugateGradients::Precondition(const ExtendedVector& residual) const {
  ExtendedVector scaled = ExtendedVector::Zeros(residual.size());
  for (size_t j = 0; j < residual.size(); ++j) {
    if (diagonal_[j] >= kLeastDiagonal) scaled.Set(j, residual[j] * (1 / diagonal_[j]));
  }
  return scaled;
}

double ConjugateGradients::ScaledNorm(const ExtendedVector& residual) const {
  return std::sqrt(Dot(residual.high, Precondition(residual).high));
}

}  // namespace asysonata
