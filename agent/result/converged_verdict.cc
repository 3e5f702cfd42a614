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

// With fewer, clustered standard errors are commonly too small (Cameron and Miller, 2015).
constexpr double kEnoughClusters = 30;

void WarnOfRounding(const LocalProblem& problem, const PooledSolution& solution,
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

void WarnOfWidth(const ProblemTraits& traits, const PooledSolution& solution, Verdict& verdict) {
  if (solution.bounded || solution.by_newton_step) return;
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
      traits.lasso > 0 ? "; a larger model.l1 leaves few enough coefficients for one"
      : traits.has_runaway_intercept || traits.quadratic || traits.may_be_unbounded ||
              traits.ridge > 0
          ? "; a larger model.l2 gives a bound"
          : ""));
}

void WarnOfStandardErrors(const LocalProblem& problem, const PooledSolution& solution,
                          uint64_t freedom, Verdict& verdict) {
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
        "standard errors are about %.2g times too small; %s",
        ratio, std::sqrt(ratio),
        problem.traits().separated_below == -kNever
            ? "choose `loss: negative_binomial`, or set `standard_errors: robust`"
            : "set `standard_errors: robust`"));
  }
}

// As R counts them, an estimated dispersion or theta is one more parameter.
void AddLikelihood(const ProblemTraits& traits, const PooledSolution& solution, double dispersion,
                   Verdict& verdict) {
  FitStatistics& statistics = verdict.statistics;
  const bool is_partial = statistics.events.has_value();  // A partial likelihood has no deviance.
  if (!is_partial) statistics.dispersion = dispersion;
  const std::optional<double> likelihood = statistics.log_likelihood;
  // A perfect fit has no likelihood if its variance is estimated. Any other is just saturated.
  if (!likelihood || (traits.estimates_dispersion && !(solution.deviance > 0)) ||
      !std::isfinite(solution.deviance + *likelihood))
    return;
  // With a margin for each class, one class's parameters follow from the others'.
  const int free =
      traits.outputs > 1 ? traits.dimension - traits.dimension / traits.outputs : traits.dimension;
  const int others = traits.estimates_dispersion || traits.has_shape ? 1 : 0;
  verdict.deviance = is_partial ? 0 : std::max(solution.deviance, 0.0);
  verdict.aic = 2 * (free + others - static_cast<double>(solution.nullity) - *likelihood);
}

void WarnOfClusters(const ProblemTraits& traits, double clusters, Verdict& verdict) {
  if (clusters == 1) {
    verdict.warnings.emplace_back(
        "no standard errors: all rows are in one cluster, and they need at least two");
  } else if (clusters < kEnoughClusters || clusters <= traits.dimension) {
    verdict.warnings.push_back(absl::StrFormat(
        "there are only %.0f clusters, for %d parameters; with so few clusters the standard errors "
        "and p-values are often far too small, and "
        "about %.0f or more are needed",
        clusters, traits.dimension, std::max<double>(kEnoughClusters, traits.dimension + 1)));
  }
}

void AddStatistics(const LocalProblem& problem, const Totals& totals,
                   const PooledSolution& solution, Verdict& verdict) {
  verdict.statistics = problem.StatisticsOf(totals, solution);
  if (solution.diagnostics && solution.diagnostics->clusters > 0) {
    verdict.statistics.clusters = solution.diagnostics->clusters;
    WarnOfClusters(problem.traits(), solution.diagnostics->clusters, verdict);
  } else if (problem.traits().sums_inference && solution.variances.empty()) {
    verdict.warnings.emplace_back(
        "no standard errors: their sums overflow; rescale any huge values");
  }
  if (solution.shape_at_limit) {
    verdict.warnings.emplace_back(
        "the counts are not overdispersed, so theta grows without end and was stopped; this is the "
        "fit of `loss: poisson`");
  }
  for (const auto& [name, member] : kFitStatistics) {
    if (!std::isfinite((verdict.statistics.*member).value_or(0)))
      (verdict.statistics.*member).reset();
  }
}

void AddUncertainty(const LocalProblem& problem, const Totals& totals,
                    const PooledSolution& solution, Verdict& verdict) {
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
  verdict.covariance = std::move(uncertainty->covariance);
  AddLikelihood(problem.traits(), solution, uncertainty->dispersion, verdict);
  WarnOfStandardErrors(problem, solution, freedom, verdict);
}

}  // namespace

Verdict ConvergedVerdict(const LocalProblem& problem, const OuterState& outer,
                         const PooledSolution& solution, const SolverOptions& options) {
  const double weight = DivisorOf(outer.totals);
  const double rounding = solution.rounding.empty() ? 0 : std::ranges::max(solution.rounding);
  Verdict verdict{.outcome = Outcome::kConverged,
                  .message = absl::StrFormat(
                      "all agents %s %.1e (tolerance %g)",
                      solution.bounded ? "certified one model, with a relative error of at most"
                                       : "hold one model, with an estimated relative error of",
                      std::max(solution.error, rounding), options.tolerance),
                  .all_reduce = outer.number,
                  .rows = outer.totals.rows,
                  .objective = solution.value / weight,
                  .gradient_norm = solution.gradient_norm / weight,
                  .error = solution.error,
                  .point = solution.point};
  WarnOfRounding(problem, solution, options, verdict);
  WarnOfWidth(problem.traits(), solution, verdict);
  if (solution.nullity > 0) {
    verdict.warnings.push_back(absl::StrCat(
        "constant, duplicated or collinear columns leave ",
        TermNames(problem, solution.undetermined),
        " undetermined, so this is one of many minimisers; ",
        problem.traits().tests_monotony
            ? "in a Cox model, so does a column that is constant within each site or stratum; "
            : "",
        "ignore a column, or ",
        problem.traits().ridge > 0 ? "raise l2, which is lost beside their size" : "set l2"));
  }
  if (solution.support_is_collinear) {
    verdict.warnings.emplace_back(
        "the columns that have a coefficient are collinear, so other coefficients give the same "
        "fit and the same penalty; set model.l2 above 0 to choose among them");
  }
  AddStatistics(problem, outer.totals, solution, verdict);
  if (!solution.variances.empty()) AddUncertainty(problem, outer.totals, solution, verdict);
  return verdict;
}

}  // namespace asysonata
