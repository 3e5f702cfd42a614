#include "agent/model/uncertainty.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/base/vectors.h"

namespace asysonata {
namespace {

// Deviance a degree of freedom, which should be near 1, and enough of those to rule out chance.
constexpr double kOverdispersed = 2;
constexpr uint64_t kEnoughFreedom = 20;

void AddMeasuresOfFit(const ProblemTraits& traits, const Totals& totals, double deviance,
                      uint64_t rank, Verdict& verdict) {
  const double rows = static_cast<double>(totals.rows);
  // Least squares also estimates the variance, which counts as one more parameter.
  const double misfit = traits.estimates_dispersion
                            ? rows * (std::log(2 * std::numbers::pi * deviance / rows) + 1) + 2
                            : deviance + 2 * (totals.perfect_value + totals.omitted_value);
  if (deviance <= 0 || !std::isfinite(deviance + misfit)) return;
  verdict.deviance = deviance;
  verdict.aic = misfit + 2 * static_cast<double>(rank);
}

void WarnOfDoubts(const LocalProblem& problem, const Solution& solution, uint64_t freedom,
                  Verdict& verdict) {
  if (!solution.nearly_collinear.empty()) {
    verdict.warnings.push_back(absl::StrCat(
        ParameterNames(problem, solution.nearly_collinear), " are nearly collinear, so ",
        solution.variance_rounding > 0
            ? absl::StrFormat("the standard errors may be off by about %.1g %%",
                              100 * solution.variance_rounding)
            : "their coefficients mean little one by one",
        "; use their differences, or centre a column before taking its powers"));
  }
  if (solution.perfect_fit) {
    verdict.warnings.emplace_back(
        "the fit is essentially perfect, so the standard errors show only rounding");
  }
  if (!problem.traits().may_be_overdispersed || freedom < kEnoughFreedom) return;
  if (const double ratio = verdict.deviance / static_cast<double>(freedom);
      ratio > kOverdispersed) {
    verdict.warnings.push_back(absl::StrFormat(
        "the counts are overdispersed: the deviance is %.3g times its degrees of freedom, so the "
        "standard errors are about %.2g times too small",
        ratio, std::sqrt(ratio)));
  }
}

}  // namespace

void AddInference(const LocalProblem& problem, const Totals& totals, const Solution& solution,
                  Verdict& verdict) {
  const uint64_t rank = problem.traits().dimension - solution.nullity;
  const uint64_t freedom = totals.rows - std::min(rank, totals.rows);
  double dispersion = 1;
  if (problem.traits().estimates_dispersion) {
    if (freedom == 0) {
      verdict.warnings.emplace_back("no standard errors: they need more rows than parameters");
      return;
    }
    verdict.degrees_of_freedom = freedom;
    dispersion = solution.deviance / static_cast<double>(freedom);
  }
  Vector errors = solution.variances;
  for (double& entry : errors) entry = std::sqrt(dispersion * entry);
  for (const int parameter : solution.undetermined) errors[parameter] = 0;
  if (!AllFinite(errors)) return;
  verdict.standard_errors = std::move(errors);
  AddMeasuresOfFit(problem.traits(), totals, solution.deviance, rank, verdict);
  WarnOfDoubts(problem, solution, freedom, verdict);
}

}  // namespace asysonata
