#include "agent/result/converged_verdict.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/model/uncertainty.h"

namespace asysonata {
namespace {

// Deviance a degree of freedom, which should be near 1, and enough of those to rule out chance.
constexpr double kOverdispersed = 2;
constexpr uint64_t kEnoughFreedom = 20;

void WarnOfRounding(const LocalProblem& problem, const Solution& solution,
                    const SolverOptions& options, Verdict& verdict) {
  std::vector<int> blurred;
  for (int j = 0; j < std::ssize(solution.rounding); ++j) {
    if (solution.rounding[j] > std::max(kPromisedError, options.tolerance)) blurred.push_back(j);
  }
  if (!blurred.empty()) {
    const int digits = static_cast<int>(-std::log10(std::ranges::max(solution.rounding)));
    verdict.warnings.push_back(absl::StrCat(
        "rounding in the data leaves only about ", digits, digits == 1 ? " digit" : " digits",
        " of ", TermNames(problem, blurred),
        ", counted from the larger of the coefficient and its standard error; subtract a typical "
        "value from columns or labels that vary little beside their size"));
  } else if (solution.error > (solution.bounded ? kBoundOverTolerance : 1) * options.tolerance) {
    verdict.warnings.push_back(absl::StrFormat(
        "rounding keeps the relative error at about %.1e, above the tolerance", solution.error));
  }
}

void WarnOfWidth(const ProblemTraits& traits, const Solution& solution, Verdict& verdict) {
  if (solution.bounded) return;
  if (traits.curvature == Curvature::kNone) {
    verdict.warnings.emplace_back(
        "the error is an estimate, not a bound: the objective is too wide for a Hessian, so a "
        "direction far flatter than the rest could hide from it");
  }
  if (traits.curvature != Curvature::kDiagonal) return;
  if (traits.has_standard_errors) {
    verdict.warnings.emplace_back(
        "no standard errors, and no check for collinear columns: the model is too wide for a "
        "full Hessian");
  }
  verdict.warnings.push_back(absl::StrCat(
      "the error is an estimate, not a bound: without a full Hessian, nearly collinear columns",
      traits.may_be_unbounded ? " or separated labels" : "", " could hide from it",
      traits.has_runaway_intercept || traits.quadratic || traits.may_be_unbounded ||
              traits.ridge > 0
          ? "; a larger model.l2 gives a bound"
          : ""));
}

void WarnOfStandardErrors(const LocalProblem& problem, const Solution& solution, uint64_t freedom,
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

void AddUncertainty(const LocalProblem& problem, const Totals& totals, const Solution& solution,
                    Verdict& verdict) {
  const uint64_t freedom = ResidualFreedom(problem.traits(), totals, solution);
  if (problem.traits().estimates_dispersion) {
    verdict.degrees_of_freedom = freedom;
    if (freedom == 0) {
      verdict.warnings.emplace_back("no standard errors: they need more rows than parameters");
    }
  }
  std::optional<Uncertainty> uncertainty = UncertaintyOf(problem.traits(), totals, solution);
  if (!uncertainty) return;
  verdict.standard_errors = std::move(uncertainty->standard_errors);
  verdict.deviance = uncertainty->deviance;
  verdict.aic = uncertainty->aic;
  WarnOfStandardErrors(problem, solution, freedom, verdict);
}

}  // namespace

Verdict ConvergedVerdict(const LocalProblem& problem, const OuterState& outer,
                         const Solution& solution, const SolverOptions& options) {
  const double rows = std::max(static_cast<double>(outer.totals.rows), 1.0);
  const double rounding = solution.rounding.empty() ? 0 : std::ranges::max(solution.rounding);
  Verdict verdict{.outcome = Outcome::kConverged,
                  .message = absl::StrFormat(
                      "all agents %s %.1e (tolerance %g)",
                      solution.bounded ? "certified one model, with a relative error of at most"
                                       : "hold one model, with an estimated relative error of",
                      std::max(solution.error, rounding), options.tolerance),
                  .all_reduce = outer.number,
                  .rows = outer.totals.rows,
                  .objective = solution.value / rows,
                  .gradient_norm = solution.gradient_norm / rows,
                  .error = solution.error,
                  .point = solution.point};
  WarnOfRounding(problem, solution, options, verdict);
  WarnOfWidth(problem.traits(), solution, verdict);
  if (solution.nullity > 0) {
    verdict.warnings.push_back(absl::StrCat(
        "constant, duplicated or collinear columns leave ",
        TermNames(problem, solution.undetermined),
        " undetermined, so this is one of many minimisers; ignore a column, or ",
        problem.traits().ridge > 0 ? "raise l2, which is lost beside their size" : "set l2"));
  }
  if (!solution.variances.empty()) AddUncertainty(problem, outer.totals, solution, verdict);
  return verdict;
}

}  // namespace asysonata
