#include "agent/optim/certificate.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "agent/base/random.h"
#include "agent/base/vectors.h"
#include "agent/optim/coefficient_errors.h"
#include "agent/optim/covariance.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// The error of a short sum of products, relative to its terms, and that of a Hessian's entries.
constexpr double kSumRounding = 4 * std::numeric_limits<double>::epsilon();
constexpr double kHessianRounding = 1e-15;

// How much doubles may lose before extended precision takes over.
struct Allowance {
  double condition;
  double rounding;  // In standard errors.
};
// Far inside the promise, and standard errors keep seven digits.
constexpr Allowance kUsualAllowance = {1e8, 1e-8};
// Plain least squares is expected to match a QR solve, digit for digit.
constexpr Allowance kLeastSquaresAllowance = {1e3, 1e-12};

// The Hessian, and so the variances, may be off by the largest move of a margin. A loose tolerance
// allows more, up to where the bound on the error would fail.
constexpr double kSettledMove = 2e-5;
constexpr double kSettledMoveOverTolerance = 2000;
constexpr double kLargestUsefulMove = 0.1;

// A residual sum of squares of which this share is the solver's does not measure the data's noise.
constexpr double kSolversShare = 1e-4;

// The largest eigenvalue of the inverse of the Hessian scaled to a unit diagonal, by power
// iteration. One that matters stands far above the rest, so a few rounds find it.
double ScaledCondition(const DenseInverse& inverse, const Vector& diagonal) {
  Random random(1);
  Vector direction(diagonal.size());
  for (double& entry : direction) entry = random.Uniform(-1, 1);
  const auto scale = [&] {
    for (size_t j = 0; j < diagonal.size(); ++j) direction[j] *= std::sqrt(diagonal[j]);
  };
  for (int round = 0; round < 4; ++round) {
    Scale(1 / Norm(direction), direction);
    scale();
    direction = inverse.Solve(direction);
    scale();
  }
  return Norm(direction);
}

// The error, in standard errors, that comes of rounding each term of the margins and of the
// gradient, when the columns' weighted squares are `squares`.
double RoundingError(const OuterState& outer, const Vector& squares, const Vector& diagonal,
                     double condition, double residual_scale) {
  double margins = 0;
  double magnification = 1;
  for (size_t j = 0; j < squares.size(); ++j) {
    margins += squares[j] * outer.best_point[j] * outer.best_point[j];
    magnification = std::max(magnification, squares[j] / diagonal[j]);
  }
  margins = std::sqrt(margins / static_cast<double>(outer.totals.rows));
  return kSumRounding * (margins / residual_scale + std::sqrt(condition * magnification));
}

// The weighted squares of the columns before they were centred, roughly.
Vector UncentredSquares(const LocalProblem& problem, Vector diagonal) {
  const int coefficients = problem.traits().coefficients;
  Vector offsets(diagonal.size(), 0.0);
  for (size_t j = coefficients; j < diagonal.size(); ++j) offsets[j] = std::sqrt(diagonal[j]);
  offsets = problem.GradientToUser(std::move(offsets));
  for (int j = 0; j < coefficients; ++j) diagonal[j] += offsets[j] * offsets[j];
  return diagonal;
}

}  // namespace

PooledSolution SolutionAtBestPoint(const LocalProblem& problem,
                                   const InverseHessian& inverse_hessian, const OuterState& outer) {
  const Totals& totals = outer.totals;
  PooledSolution solution{.point = problem.ToUser(outer.best_point),
                          .value = totals.value,
                          .deviance = 2 * (totals.value - totals.perfect_value),
                          .gradient_norm = Norm(problem.GradientToUser(totals.gradient)),
                          .error = outer.error};
  const DenseInverse* inverse = inverse_hessian.dense();
  if (inverse == nullptr) return solution;
  solution.nullity = inverse->dependent();
  solution.undetermined = inverse->Undetermined();
  if (!problem.traits().has_standard_errors) return solution;
  SetCovariance(problem, *inverse, solution);
  if (problem.traits().quadratic) {
    const Vector optimum = Difference(outer.best_point, inverse->Solve(totals.gradient));
    solution.explained =
        ExplainedSquares(problem.traits(), ExtendedVector::From(totals.curvature), optimum);
  }
  if (const double rounding = kHessianRounding / inverse->LeastPivot();
      rounding > kTolerableVarianceRounding) {
    solution.variance_rounding = rounding;
    solution.nearly_collinear = inverse->NearlyDependent();
  }
  solution.perfect_fit = problem.traits().quadratic &&
                         outer.decrement * outer.decrement >= kSolversShare * solution.deviance;
  return solution;
}

Certificate Certify(const LocalProblem& problem, const InverseHessian& inverse_hessian,
                    const OuterState& outer, double tolerance, bool take_step,
                    PooledSolution& solution) {
  const ProblemTraits& traits = problem.traits();
  const DenseInverse& inverse = *inverse_hessian.dense();
  if (inverse.dependent() > 0) return Certificate::kOutOfReach;
  const Totals& totals = outer.totals;
  Vector diagonal(traits.dimension);
  for (size_t j = 0; j < diagonal.size(); ++j) {
    diagonal[j] = totals.curvature[PackedIndex(diagonal.size(), j, j)];
  }
  const double scale = ResidualScale(traits, outer.best_point, totals);
  const double condition = ScaledCondition(inverse, diagonal);
  const double rounding = RoundingError(outer, diagonal, diagonal, condition, scale);
  const double cell_rounding =
      RoundingError(outer, UncentredSquares(problem, diagonal), diagonal, condition, scale);
  const Allowance allowance =
      traits.quadratic && traits.estimates_dispersion ? kLeastSquaresAllowance : kUsualAllowance;
  const Vector step = inverse.Solve(totals.gradient);
  double move = 0;
  for (size_t j = 0; j < totals.reach.size(); ++j) {
    move += std::abs(step[j]) * std::sqrt(totals.reach[j]);
  }
  if (!(condition <= allowance.condition && rounding <= std::min(allowance.rounding, tolerance) &&
        cell_rounding <= kUsualAllowance.rounding && move <= kLargestUsefulMove)) {
    return Certificate::kOutOfReach;
  }

  const double distance = outer.decrement / scale;
  double error = rounding + (traits.steepness * move + kHessianRounding * condition) * distance;
  if (!take_step) {
    const Vector errors =
        StepErrors(problem.ToUser(outer.best_point), problem.ToUser(step), distance);
    error += std::ranges::max(errors);
  }
  if (error > tolerance || traits.steepness * move > kLargestUsefulMove ||
      move > std::max(kSettledMove, kSettledMoveOverTolerance * tolerance)) {
    return Certificate::kTooEarly;
  }
  solution = SolutionAtBestPoint(problem, inverse_hessian, outer);
  solution.error = error;
  solution.bounded = true;
  solution.perfect_fit = false;
  if (!take_step) return Certificate::kHolds;
  solution.point = problem.ToUser(Difference(outer.best_point, step));
  solution.value -= outer.decrement * outer.decrement / 2;
  solution.deviance -= outer.decrement * outer.decrement;
  return Certificate::kHolds;
}

}  // namespace asysonata
