#include "agent/core/error_estimate.h"

#include <algorithm>
#include <cmath>

#include "agent/core/linear.h"

namespace asysonata {
namespace {

// The default tolerance is 100 times below the promise, so a rigorous bound need only come within
// this factor of the tolerance.
constexpr double kBoundSlack = 30;
// L-BFGS may not have met the flattest directions yet. With a ridge a bound covers those too.
constexpr double kSecantDoubt = 1000;
constexpr double kSecantDoubtWithRidge = 3;

// Coefficients that are all zero at the optimum have no relative error of their own.
constexpr double kNegligibleShare = 1e-9;

double Relative(double error, double size) {
  if (error == 0) return 0;
  return error < size ? error / size : 1;
}

// The norm of x in the surveyed curvature, or infinity if there is none.
double CurvatureNorm(const Vector& x, const Totals& totals, const ProblemTraits& traits) {
  if (traits.curvature == Curvature::kNone) return kNever;
  if (traits.curvature != Curvature::kDiagonal) {
    return std::sqrt(std::abs(Dot(x, MultiplyPacked(totals.curvature, x))));
  }
  double square = 0;
  for (size_t j = 0; j < x.size(); ++j) square += totals.curvature[j] * x[j] * x[j];
  return std::sqrt(square);
}

// With curvature at least mu, the error is at most |g| / mu, and at most decrement / sqrt(mu). The
// first is rigorous but hopeless on badly scaled columns; the second rests on an estimate.
double RidgeBound(const Totals& totals, const ProblemTraits& traits, double decrement) {
  const double mu = traits.ridge * static_cast<double>(totals.rows);
  return std::min(Norm(totals.gradient) / mu, kBoundSlack * decrement / std::sqrt(mu));
}

}  // namespace

ErrorEstimate EstimateError(const LocalProblem& problem, const Metric& metric, const Vector& point,
                            const Totals& totals) {
  const ProblemTraits& traits = problem.traits();
  const Vector step = metric.Solve(totals.gradient);
  ErrorEstimate estimate;
  estimate.decrement = std::min(std::sqrt(std::abs(Dot(totals.gradient, step))), 1e150);
  if (std::isnan(estimate.decrement)) return {1, 1, 1e150};

  const Vector user_point = problem.ToUser(point);
  const Vector user_step = problem.ToUser(step);
  double doubt = 1;
  double distance = Norm(user_step);
  if (!metric.exact()) {
    doubt = traits.ridge > 0 ? kSecantDoubtWithRidge : kSecantDoubt;
    distance *= doubt;
    if (traits.ridge > 0) {
      const double bound = RidgeBound(totals, traits, estimate.decrement) / kBoundSlack;
      distance = std::max(distance, std::min(bound, kSecantDoubt * Norm(user_step)));
    }
  }
  estimate.promised = Relative(distance, Norm(user_point));

  const auto coefficients = [&](const Vector& v) {
    return std::span(v).first(traits.coefficients);
  };
  const double size = CurvatureNorm(point, totals, traits);
  estimate.strict =
      std::max({estimate.promised, Relative(estimate.decrement, size),
                Relative(doubt * Norm(coefficients(user_step)),
                         Norm(coefficients(user_point)) + kNegligibleShare * Norm(user_point))});

  // An optimum at the origin has no relative error. There, a gradient lost in rounding will do.
  const double scale = std::sqrt(totals.magnitude);
  if (size <= 1e-6 * scale && estimate.decrement <= 1e-14 * scale) {
    estimate.promised = estimate.strict = 0;
  }
  return estimate;
}

}  // namespace asysonata
