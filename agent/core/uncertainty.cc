#include "agent/core/uncertainty.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/str_format.h"
#include "agent/core/linear.h"

namespace asysonata {
namespace {

using Variance = ProblemTraits::Variance;

// A standard error's relative error is about this, over the least pivot.
constexpr double kPivotRounding = 1e-15;
constexpr double kTolerableRounding = 1e-5;
// A residual sum of squares of which this share is the solver's does not measure the data's noise.
constexpr double kSolversShare = 1e-4;
// Deviance a degree of freedom, which should be near 1, and enough of those to rule out chance.
constexpr double kOverdispersed = 2;
constexpr uint64_t kEnoughFreedom = 20;

// The square roots of the diagonal of dispersion * T H^-1 T', where T maps to the user's units.
Vector StandardErrors(const LocalProblem& problem, const DenseInverse& inverse, double dispersion) {
  const int size = problem.traits().dimension;
  std::vector<Vector> rows(size, Vector(size));  // Of T H^-1.
  for (int column = 0; column < size; ++column) {
    Vector unit(size, 0.0);
    unit[column] = 1;
    const Vector mapped = problem.ToUser(inverse.Solve(unit));
    for (int row = 0; row < size; ++row) rows[row][column] = mapped[row];
  }
  Vector errors(size);
  for (int j = 0; j < size; ++j) {
    errors[j] = std::sqrt(std::max(dispersion * problem.ToUser(std::move(rows[j]))[j], 0.0));
  }
  for (const int parameter : inverse.Undetermined()) errors[parameter] = 0;
  return errors;
}

void AddMeasuresOfFit(Variance variance, const Totals& totals, uint64_t rank, Verdict& verdict) {
  const double deviance = 2 * (totals.value - totals.perfect_value);
  const double rows = static_cast<double>(totals.rows);
  // Least squares also estimates the variance, which counts as one more parameter.
  const double misfit = variance == Variance::kFromResiduals
                            ? rows * (std::log(2 * std::numbers::pi * deviance / rows) + 1) + 2
                            : 2 * (totals.value + totals.omitted_value);
  if (deviance <= 0 || !std::isfinite(deviance + misfit)) return;
  verdict.deviance = deviance;
  verdict.aic = misfit + 2 * static_cast<double>(rank);
}

void WarnOfDoubts(const LocalProblem& problem, const DenseInverse& inverse, const Finding& finding,
                  uint64_t freedom, Verdict& verdict) {
  if (const double error = kPivotRounding / inverse.LeastPivot(); error > kTolerableRounding) {
    verdict.warnings.push_back(absl::StrFormat(
        "%s are nearly collinear, so the standard errors may be off by about %.1g %%; use their "
        "differences, or centre a column before taking its powers",
        ParameterNames(problem, inverse.NearlyDependent()), 100 * error));
  }
  const Variance variance = problem.traits().variance;
  if (variance == Variance::kFromResiduals &&
      finding.decrement * finding.decrement >= kSolversShare * verdict.deviance) {
    verdict.warnings.emplace_back(
        "the fit is essentially perfect, so the standard errors show only the solver's precision");
  }
  if (variance != Variance::kPoisson || freedom < kEnoughFreedom) return;
  if (const double ratio = verdict.deviance / static_cast<double>(freedom);
      ratio > kOverdispersed) {
    verdict.warnings.push_back(absl::StrFormat(
        "the counts are overdispersed: the deviance is %.3g times its degrees of freedom, so the "
        "standard errors are about %.2g times too small",
        ratio, std::sqrt(ratio)));
  }
}

}  // namespace

void AddInference(const LocalProblem& problem, const DenseInverse& inverse, const Finding& finding,
                  Verdict& verdict) {
  const Totals& totals = finding.totals;
  const uint64_t rank = problem.traits().dimension - inverse.dependent();
  const uint64_t freedom = totals.rows - std::min(rank, totals.rows);
  double dispersion = 1;
  if (problem.traits().variance == Variance::kFromResiduals) {
    if (freedom == 0) {
      verdict.warnings.emplace_back("no standard errors: they need more rows than parameters");
      return;
    }
    verdict.degrees_of_freedom = freedom;
    dispersion = 2 * totals.value / static_cast<double>(freedom);
  }
  Vector errors = StandardErrors(problem, inverse, dispersion);
  if (!AllFinite(errors)) return;
  verdict.standard_errors = std::move(errors);
  AddMeasuresOfFit(problem.traits().variance, totals, rank, verdict);
  WarnOfDoubts(problem, inverse, finding, freedom, verdict);
}

}  // namespace asysonata
