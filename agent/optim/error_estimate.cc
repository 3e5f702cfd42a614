#include "agent/optim/error_estimate.h"

#include <algorithm>
#include <cmath>

#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"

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

// In the Hessian's norm, relative to the root of the objective's size: a point this near is taken
// for the origin, and a decrement this small is rounding.
constexpr double kOriginShare = 1e-6;
constexpr double kLostGradientShare = 1e-14;

// The norm of x in the summed curvature, or if there is none in the one that L-BFGS has learnt.
double CurvatureNorm(const Vector& x, const Totals& totals, const ProblemTraits& traits,
                     const InverseHessian& inverse_hessian) {
  if (traits.curvature == Curvature::kNone) {
    const double spread = std::sqrt(std::abs(Dot(x, inverse_hessian.Solve(x))));
    return spread > 0 ? Dot(x, x) / spread : 0;
  }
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
  const double mu = traits.ridge * WeightOf(totals);
  return std::min(Norm(totals.gradient) / mu, kBoundSlack * decrement / std::sqrt(mu));
}

}  // namespace

ErrorEstimate EstimateError(const LocalProblem& problem, const InverseHessian& inverse_hessian,
                            const OuterState& outer) {
  const Vector& point = outer.best_point;
  const Totals& totals = outer.totals;
  const ProblemTraits& traits = problem.traits();
  const Vector step = inverse_hessian.Solve(totals.gradient);
  ErrorEstimate estimate;
  estimate.decrement = std::min(std::sqrt(std::abs(Dot(totals.gradient, step))), 1e150);
  if (std::isnan(estimate.decrement))
    return {.overall = 1, .strict = 1, .decrement = 1e150, .worst = 1};

  const Vector user_point = problem.ToUser(point);
  Vector user_step = problem.ToUser(step);
  double doubt = 1;
  double distance = Norm(user_step);
  if (!inverse_hessian.exact()) {
    doubt = traits.ridge > 0 ? kSecantDoubtWithRidge : kSecantDoubt;
    distance *= doubt;
    if (traits.ridge > 0) {
      const double bound = RidgeBound(totals, traits, estimate.decrement) / kBoundSlack;
      distance = std::max(distance, std::min(bound, kSecantDoubt * Norm(user_step)));
    }
  }
  estimate.overall = Relative(distance, Norm(user_point));

  const auto coefficients = [&](const Vector& v) {
    return std::span(v).first(traits.coefficients);
  };
  const double size = CurvatureNorm(point, totals, traits, inverse_hessian);
  estimate.strict =
      std::max({estimate.overall, Relative(estimate.decrement, size),
                Relative(doubt * Norm(coefficients(user_step)),
                         Norm(coefficients(user_point)) + kNegligibleShare * Norm(user_point))});

  // An optimum at the origin has no relative error. There, a gradient lost in rounding will do. A
  // user's objective may be zero at its optimum, which says nothing of its scale.
  const double scale = std::sqrt(std::max(totals.magnitude, totals.rows == 0 ? 1.0 : 0.0));
  if (size <= kOriginShare * scale) {
    estimate.overall = std::min(estimate.overall, Relative(doubt * estimate.decrement, scale));
    if (estimate.decrement <= kLostGradientShare * scale) estimate.overall = estimate.strict = 0;
  }

  if (traits.curvature == Curvature::kConvexHessian) return estimate;
  if (traits.curvature == Curvature::kDiagonal) {
    estimate.each = WideErrors(problem, outer);
  } else {
    Scale(doubt, user_step);
    estimate.each.errors = StepErrors(user_point, user_step, doubt * estimate.decrement);
    AllowForFarCells(totals, estimate.each.errors);
  }
  estimate.worst = std::ranges::max(estimate.each.errors);
  // Where there is a bound it is worth going on for, until rounding stops it.
  const double pursued = estimate.each.bound < kNever ? estimate.each.bound : estimate.worst;
  estimate.strict = std::max(estimate.strict, pursued < 1 ? pursued / kBoundSlack : 1);
  return estimate;
}

}  // namespace asysonata
