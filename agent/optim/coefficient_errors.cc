#include "agent/optim/coefficient_errors.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "agent/base/vectors.h"

namespace asysonata {
namespace {

constexpr double kRoundingUnit = std::numeric_limits<double>::epsilon();
// Without a ridge nothing bounds the least eigenvalue of the Hessian scaled to a unit diagonal.
// With this one presumed, a flatter direction still shows in the gradient until it is 1e12 times
// flatter or its error is below a standard error.
constexpr double kPresumedEigenvalue = 1e-8;
// A row whose curvature is fading moves by about 1 under a Newton step in its own feature, and by
// a few thousandths of its margin at the least.
constexpr double kFadingMove = 1e-3;
constexpr double kFadingShare = 1e-4;

// With H >= ridge on the coefficients once the intercept is eliminated, and the columns' weighted
// means m: g' H^-1 g <= g0^2 / H00 + |g - g0 m|^2 / ridge, and H00 |m|^2 is at most the trace.
double Leverage(const ProblemTraits& traits, double ridge, const Vector& diagonal) {
  double trace = 0;
  for (int j = 0; j < traits.coefficients; ++j) trace += std::max(diagonal[j] - ridge, 0.0);
  return 1 + std::sqrt(trace / ridge);
}

double InterceptSpread(double leverage, double curvature) {
  return leverage / std::sqrt(std::max(curvature, 1e-290));
}

Vector RidgeBounds(const LocalProblem& problem, const Vector& user_point, const Totals& totals,
                   double scale) {
  const ProblemTraits& traits = problem.traits();
  const double ridge = traits.ridge * WeightOf(totals);
  const double leverage = Leverage(traits, ridge, totals.curvature);
  const double decrement = RidgeBoundOnDecrement(traits, ridge, totals.curvature, totals.gradient) +
                           kRoundingUnit * leverage * scale;
  // The largest that each standard error can be, in units of the residual scale.
  Vector spreads(traits.dimension, 1 / std::sqrt(ridge));
  if (traits.dimension > traits.coefficients) {
    Vector centre(traits.dimension, 0.0);
    centre.back() = 1;
    const double offset = Norm(problem.GradientToUser(std::move(centre))) / std::sqrt(ridge);
    for (int j = traits.coefficients; j < traits.dimension; ++j) {
      spreads[j] = InterceptSpread(leverage, totals.curvature[j]) + offset;
    }
  }
  Scale(decrement, spreads);
  return StepErrors(user_point, spreads, Relative(decrement, scale));
}

Vector PresumedErrors(const ProblemTraits& traits, const OuterState& outer, double scale) {
  const Vector& point = outer.best_point;
  const Totals& totals = outer.totals;
  const double eigenvalue = std::clamp(outer.flattest, kRoundingUnit, kPresumedEigenvalue);
  // The way to infinity is as flat as that, and at its end the gradient is lost in rounding too.
  if (traits.may_be_unbounded && eigenvalue < kPresumedEigenvalue) return Vector(point.size(), 1.0);
  Vector spreads(traits.dimension, 0.0);
  double square = 0;
  for (int j = 0; j < traits.dimension; ++j) {
    if (!(totals.curvature[j] > 1e-290)) continue;
    spreads[j] = 1 / std::sqrt(eigenvalue * totals.curvature[j]);
    square += totals.gradient[j] * spreads[j] * totals.gradient[j] * spreads[j];
  }
  const double decrement = std::sqrt(square);
  Scale(decrement, spreads);
  Vector errors = StepErrors(point, spreads, Relative(decrement, scale));
  const bool can_fade = !traits.quadratic && (traits.has_reach || traits.ridge > 0);
  for (int j = 0; can_fade && j < traits.dimension; ++j) {
    const double slope = std::abs(totals.gradient[j]);
    const double curvature = totals.curvature[j];
    const bool fades =
        traits.has_reach
            ? totals.reach[j] > 0 && slope * std::sqrt(totals.reach[j]) >= kFadingMove * curvature
            : slope > kFadingShare * std::abs(point[j]) * curvature;
    if (fades) errors[j] = 1;
  }
  AllowForFarCells(totals, errors);
  return errors;
}

}  // namespace

double ResidualScale(const ProblemTraits& traits, const Vector& point, const Totals& totals) {
  if (!traits.quadratic && !traits.estimates_dispersion) return 1;
  const auto weights = std::span(point).first(traits.coefficients);
  const double rows = std::max(static_cast<double>(totals.rows), 1.0);
  const double mean_square = 2 * totals.value / rows;
  const double penalty = traits.ridge * (WeightOf(totals) / rows) * Dot(weights, weights);
  return std::sqrt(std::max({mean_square - penalty, kRoundingUnit * mean_square, 0.0}));
}

Vector StepErrors(const Vector& point, const Vector& step, double distance) {
  Vector errors(point.size());
  for (size_t j = 0; j < point.size(); ++j) {
    errors[j] = std::min(Relative(std::abs(step[j]), std::abs(point[j])), distance);
  }
  return errors;
}

double RidgeBoundOnDecrement(const ProblemTraits& traits, double ridge, const Vector& diagonal,
                             const Vector& gradient) {
  const double leverage = Leverage(traits, ridge, diagonal);
  double bound = Norm(std::span(gradient).first(traits.coefficients)) / std::sqrt(ridge);
  for (int j = traits.coefficients; j < traits.dimension; ++j) {
    bound += std::abs(gradient[j]) * InterceptSpread(leverage, diagonal[j]);
  }
  return bound;
}

void AllowForFarCells(const Totals& totals, Vector& errors) {
  for (size_t j = 0; j < totals.bulk.size(); ++j) {
    if (!(totals.bulk[j] > 0)) continue;
    const double spread = std::sqrt(kPresumedEigenvalue * totals.bulk[j]);
    errors[j] = std::max(errors[j], Relative(std::abs(totals.gradient[j]), spread));
  }
}

CoefficientErrors WideErrors(const LocalProblem& problem, const OuterState& outer) {
  const Vector& point = outer.best_point;
  const Totals& totals = outer.totals;
  const ProblemTraits& traits = problem.traits();
  const double scale = ResidualScale(traits, point, totals);
  CoefficientErrors result{.errors = PresumedErrors(traits, outer, scale)};
  if (traits.ridge == 0) return result;
  const Vector bounds = RidgeBounds(problem, problem.ToUser(point), totals, scale);
  result.bound = std::ranges::max(bounds);
  for (size_t j = 0; j < bounds.size(); ++j) {
    result.errors[j] = std::min(result.errors[j], bounds[j]);
  }
  return result;
}

}  // namespace asysonata
