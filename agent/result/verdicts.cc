#include "agent/result/verdicts.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/base/name_list.h"
#include "agent/base/vectors.h"
#include "agent/model/uncertainty.h"

namespace asysonata {
namespace {

// Centring involves the intercept in any relation between columns, so it is named only where the
// columns alone would be fewer than `least`.
std::string ColumnNames(const LocalProblem& problem, const std::vector<int>& parameters,
                        size_t least) {
  std::vector<int> columns = parameters;
  std::erase_if(columns, [&](int j) { return j >= problem.traits().coefficients; });
  return ParameterNames(problem, columns.size() < least ? parameters : columns);
}

// Each feature once, however many classes it has a coefficient in.
std::string TermNames(const LocalProblem& problem, const std::vector<int>& parameters) {
  std::set<std::string> seen;
  std::vector<std::string> names;
  for (const int parameter : parameters) {
    std::string name = problem.TermName(parameter);
    if (seen.insert(name).second) names.push_back(std::move(name));
  }
  return NameList(names);
}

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

}  // namespace

Verdict VerdictAtBestPoint(Outcome outcome, std::string message, const LocalProblem& problem,
                           const OuterState& outer) {
  const double rows = std::max(static_cast<double>(outer.totals.rows), 1.0);
  return {.outcome = outcome,
          .message = std::move(message),
          .all_reduce = outer.number,
          .rows = outer.totals.rows,
          .objective = outer.totals.value / rows,
          .gradient_norm = Norm(problem.GradientToUser(outer.totals.gradient)) / rows,
          .error = outer.error,
          .point = problem.ToUser(outer.best_point)};
}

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
  if (!AllFinite(verdict.point) || !std::isfinite(verdict.objective + verdict.gradient_norm)) {
    return StalledVerdict(problem, outer);
  }
  WarnOfRounding(problem, solution, options, verdict);
  WarnOfWidth(problem.traits(), solution, verdict);
  if (solution.nullity > 0) {
    verdict.warnings.push_back(absl::StrCat(
        "constant, duplicated or collinear columns leave ",
        TermNames(problem, solution.undetermined),
        " undetermined, so this is one of many minimisers; ignore a column, or ",
        problem.traits().ridge > 0 ? "raise l2, which is lost beside their size" : "set l2"));
  }
  if (!solution.variances.empty()) AddInference(problem, outer.totals, solution, verdict);
  return verdict;
}

Verdict UnboundedVerdict(const LocalProblem& problem, const OuterState& outer,
                         const std::vector<int>& runaways, bool separates_all) {
  const std::string names = TermNames(problem, runaways);
  const std::string cause =
      names.empty() ? "some or all of the labels perfectly, so the coefficients grow without end"
      : separates_all
          ? "the labels perfectly, so the coefficients grow without end, above all those of " +
                names
          : "some of the labels perfectly, so the coefficients of " + names + " grow without end";
  const std::vector<std::string> references = problem.ReferenceLevelsBehind(runaways);
  const std::string remark =
      references.empty() ? "" : "; look also at the reference level " + NameList(references);
  return {.outcome = Outcome::kUnbounded,
          .message = absl::StrCat("there is no finite optimum: the features separate ", cause,
                                  remark, "; set model.l2 above 0, such as 1e-4",
                                  names.empty() ? "" : ", or merge or ignore those features",
                                  absl::StrContains(names, '=')
                                      ? " (`asysonata check --id` counts the levels at a site)"
                                      : ""),
          .all_reduce = outer.number,
          .rows = outer.totals.rows};
}

Verdict RunawayInterceptVerdict(const OuterState& outer) {
  Verdict verdict{
      .outcome = Outcome::kUnbounded, .all_reduce = outer.number, .rows = outer.totals.rows};
  verdict.message =
      "there is no finite optimum: every count is zero, or every label is the same, so the "
      "intercept grows without end; see data.label";
  return verdict;
}

std::string UnreadableDataMessage(const std::string& id) {
  return absl::StrCat("agent '", id,
                      "' cannot read its data; the log and the result at that site say why");
}

Verdict DivergedVerdict(const SolverOptions& options, const std::string& symptom) {
  return {.outcome = Outcome::kDiverged,
          .message = absl::StrFormat(
              "the descent diverged with solver.step %g: %s; use a smaller step, or `step: auto`",
              options.step.value_or(0), symptom)};
}

Verdict LostCurvatureVerdict(const LocalProblem& problem, const OuterState& outer,
                             const std::vector<int>& parameters) {
  return {.outcome = Outcome::kFailed,
          .message = absl::StrCat(
              "the coefficients of ", TermNames(problem, parameters),
              " cannot be told: a few rows outweigh the rest by over 26 digits, a column varies "
              "only past its 12th digit, or the rows that decide them are fitted perfectly; "
              "correct any far-out cells, centre such a column, or raise model.l2"),
          .all_reduce = outer.number,
          .rows = outer.totals.rows};
}

Verdict UnresolvedVerdict(const LocalProblem& problem, const OuterState& outer,
                          const std::vector<int>& parameters) {
  return {.outcome = Outcome::kFailed,
          .message = absl::StrCat(ColumnNames(problem, parameters, 2),
                                  " are too nearly collinear for this job's sums to tell apart; "
                                  "ignore one of them, or raise model.l2"),
          .all_reduce = outer.number,
          .rows = outer.totals.rows};
}

Verdict StalledVerdict(const LocalProblem& problem, const OuterState& outer) {
  return VerdictAtBestPoint(
      Outcome::kFailed,
      absl::StrFormat(
          "progress stopped at an estimated relative error of %.1e: %s", outer.error,
          outer.totals.rows == 0
              ? "the objective is too ill-conditioned, or its gradient does not match its value"
          : problem.traits().may_be_unbounded
              ? "the problem is too ill-conditioned, or the features may separate the labels; "
                "correct any far-out cells, or raise model.l2"
              : "the problem is too ill-conditioned; correct any far-out cells, subtract a typical "
                "value from columns that vary little beside their size, or raise model.l2"),
      problem, outer);
}

}  // namespace asysonata
