#include "agent/optim/refined_solution.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "agent/base/vectors.h"
#include "agent/optim/covariance.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// A variance inflation factor at which a coefficient by itself has ceased to mean much.
constexpr double kLargeInflation = 1e9;
// Rounding errors are random, and are taken at this many times their standard deviation.
constexpr double kRoundingDeviations = 3;
// Residuals below this share of the labels are what a program's own arithmetic leaves in them.
constexpr double kPerfectFitShare = 4e-15;

// Takes from `x` its part along `direction`, in the inner product of the coefficients alone.
void ProjectOutExactly(const ExtendedVector& direction, size_t coefficients, ExtendedVector& x) {
  WithFastFma([&] {
    Extended product;
    for (size_t j = 0; j < coefficients; ++j) product = product + direction[j] * x[j];
    if (product.high == 0) return;
    Extended square;
    for (size_t j = 0; j < coefficients; ++j) square = square + direction[j] * direction[j];
    if (square.high > 0) x.AddScaled(-(product / square), direction);
  });
}

// Moves `point` to the least of the minimisers, and returns the parameters that differ among them.
std::vector<int> ChooseLeastNorm(const ProblemTraits& traits, const ExtendedCholesky& hessian,
                                 ExtendedVector& point) {
  std::vector<bool> involved(traits.dimension, false);
  std::vector<ExtendedVector> basis;
  for (const int dependent : hessian.Dependent()) {
    Vector unit(traits.dimension, 0.0);
    unit[dependent] = 1;
    ExtendedVector null = hessian.NullVector(unit);
    const auto columns = std::count_if(null.high.begin(), null.high.begin() + traits.coefficients,
                                       [](double entry) { return entry != 0; });
    // A constant column gets a coefficient of zero, which leaves the intercept its usual meaning.
    for (int j = 0; j < (columns == 1 ? traits.coefficients : traits.dimension); ++j) {
      involved[j] = involved[j] || null.high[j] != 0;
    }
    for (const ExtendedVector& earlier : basis)
      ProjectOutExactly(earlier, traits.coefficients, null);
    ProjectOutExactly(null, traits.coefficients, point);
    if (std::ranges::count(null.high, 0.0) < traits.dimension - 1) basis.push_back(std::move(null));
  }
  std::vector<int> undetermined;
  for (int j = 0; j < traits.dimension; ++j) {
    if (involved[j]) undetermined.push_back(j);
  }
  return undetermined;
}

// Cells are decimals rounded to doubles. That shifts the margins, which moves the optimum as noise
// in the labels would, and shifts the gradient, which the inverse Hessian magnifies.
double CellRoundingInStandardErrors(const ExactSums& sums, const Vector& variances) {
  const double through_margins = sums.weight > 0 ? sums.margin_noise / sums.weight : 0;
  return kRoundingDeviations *
         std::sqrt(std::abs(through_margins + Dot(variances, sums.gradient_noise)));
}

}  // namespace

double TypicalMargin(const ProblemTraits& traits, const Totals& totals, const Vector& point) {
  const Vector& matrix = totals.exact->matrix.high;
  double squares = 0;
  for (size_t j = 0; j < point.size(); ++j) {
    squares += matrix[IsNarrow(traits) ? PackedIndex(point.size(), j, j) : j] * point[j] * point[j];
  }
  return std::sqrt(squares / std::max(static_cast<double>(totals.rows), 1.0));
}

double CentredSquare(const ProblemTraits& traits, const ExtendedVector& gram, int coefficient) {
  const size_t size = traits.dimension;
  const Extended square = gram[PackedIndex(size, coefficient, coefficient)];
  const int outputs = traits.dimension - traits.coefficients;
  if (outputs == 0) return square.high;
  const int intercept = traits.coefficients + coefficient / (traits.coefficients / outputs);
  const Extended sum = gram[PackedIndex(size, intercept, coefficient)];
  const Extended weight = gram[PackedIndex(size, intercept, intercept)];
  return weight.high > 0 ? (square - sum * (sum / weight)).high : square.high;
}

PooledSolution SolutionAfterStep(const ProblemTraits& traits, const Totals& totals, Vector point,
                                 double decrement, const Vector& variances) {
  const ExactSums& sums = *totals.exact;
  const double gain = decrement * decrement;
  PooledSolution solution{.point = std::move(point),
                          .value = totals.value - gain / 2,
                          .deviance = std::max(sums.deviance - gain, 0.0),
                          .gradient_norm = Norm(sums.gradient.high)};
  const double rows = std::max(static_cast<double>(totals.rows), 1.0);
  const double scale = traits.quadratic ? std::sqrt(solution.deviance / rows) : 1;
  const double noise = CellRoundingInStandardErrors(sums, variances);
  for (int j = 0; j < traits.dimension; ++j) {
    const double spread = std::sqrt(variances[j]);
    const double size = std::max(std::abs(solution.point[j]), scale * spread);
    solution.rounding.push_back(noise * spread == 0 ? 0 : std::min(noise * spread / size, 1.0));
  }
  solution.perfect_fit =
      traits.quadratic && scale <= kPerfectFitShare * TypicalMargin(traits, totals, solution.point);
  return solution;
}

PooledSolution RefinedSolution(const LocalProblem& problem, const Totals& totals,
                               const ExtendedCholesky& hessian, ExtendedVector point,
                               double decrement) {
  const ExactSums& sums = *totals.exact;
  const ProblemTraits& traits = problem.traits();
  std::vector<int> undetermined = ChooseLeastNorm(traits, hessian, point);
  const Vector& variances = hessian.InverseDiagonal();
  PooledSolution solution =
      SolutionAfterStep(traits, totals, std::move(point.high), decrement, variances);
  solution.bounded = true;
  solution.nullity = hessian.nullity();
  solution.undetermined = std::move(undetermined);
  if (!traits.has_standard_errors) return solution;
  SetCovariance(problem, hessian, {}, solution);
  if (traits.quadratic) solution.explained = ExplainedSquares(traits, sums.matrix, solution.point);
  if (hessian.rounding() > kTolerableVarianceRounding)
    solution.variance_rounding = hessian.rounding();
  for (int j = 0; j < traits.dimension; ++j) {
    // Columns far from zero are nearly collinear with the intercept, which only rounding minds.
    const double square = solution.variance_rounding > 0
                              ? sums.matrix.high[PackedIndex(traits.dimension, j, j)]
                          : j < traits.coefficients ? CentredSquare(traits, sums.matrix, j)
                                                    : 0;
    if (variances[j] * square > kLargeInflation) solution.nearly_collinear.push_back(j);
  }
  return solution;
}

}  // namespace asysonata
