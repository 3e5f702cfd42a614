#include "agent/core/verdicts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/core/linear.h"
#include "agent/core/uncertainty.h"

namespace asysonata {
namespace {

// On the way to infinity each Newton step adds a like amount to a coefficient, so it stays a fair
// share of it, while the steps of those that have a limit vanish.
constexpr double kRunawayShare = 1e-3;

// Centring involves the intercept in any relation between columns, so it is named only where the
// columns alone would be fewer than `least`.
std::string ColumnNames(const LocalProblem& problem, const std::vector<int>& parameters,
                        size_t least) {
  std::vector<int> columns = parameters;
  std::erase_if(columns, [&](int j) { return j >= problem.traits().coefficients; });
  return ParameterNames(problem, columns.size() < least ? parameters : columns);
}

}  // namespace

Verdict VerdictAtAnchor(Outcome outcome, std::string message, const LocalProblem& problem,
                        const Finding& finding) {
  const double rows = std::max(static_cast<double>(finding.totals.rows), 1.0);
  return {.outcome = outcome,
          .message = std::move(message),
          .survey = finding.number,
          .rows = finding.totals.rows,
          .objective = finding.totals.value / rows,
          .gradient_norm = Norm(problem.GradientToUser(finding.totals.gradient)) / rows,
          .error = finding.error,
          .point = problem.ToUser(finding.anchor)};
}

Verdict ConvergedVerdict(const LocalProblem& problem, const Metric& metric, const Finding& finding,
                         const SolverOptions& options) {
  Verdict verdict = VerdictAtAnchor(
      Outcome::kConverged,
      absl::StrFormat("all agents certified one model, with an estimated relative error of %.1e "
                      "(tolerance %g)",
                      finding.error, options.tolerance),
      problem, finding);
  if (finding.error > options.tolerance) {
    verdict.warnings.push_back(absl::StrFormat(
        "rounding keeps the relative error at about %.1e, above the tolerance", finding.error));
  }
  const DenseInverse* inverse = metric.dense();
  const bool has_inference = problem.traits().variance != ProblemTraits::Variance::kNoInference;
  if (!inverse) {
    if (has_inference) {
      verdict.warnings.emplace_back(
          "no standard errors, and no check for collinear columns: the model is too wide for a "
          "full Hessian");
    }
    return verdict;
  }
  if (inverse->dependent() > 0 && problem.traits().ridge == 0) {
    verdict.warnings.push_back(absl::StrCat(
        "constant, duplicated or collinear columns leave ",
        ParameterNames(problem, inverse->Undetermined()),
        " undetermined, so this is one of many minimisers; ignore a column, or set l2"));
  }
  if (has_inference) AddInference(problem, *inverse, finding, verdict);
  return verdict;
}

std::string RunawayNames(const LocalProblem& problem, const Metric& metric,
                         const Finding& finding) {
  const DenseInverse* inverse = metric.dense();
  if (inverse == nullptr || finding.dependent > 0) return "";
  if (inverse->dependent() > 0) return ColumnNames(problem, inverse->Undetermined(), 1);
  const Vector point = problem.ToUser(finding.anchor);
  const Vector step = problem.ToUser(metric.Solve(finding.totals.gradient));
  std::vector<int> moving;
  for (int j = 0; j < problem.traits().coefficients; ++j) {
    if (std::abs(step[j]) > kRunawayShare * std::abs(point[j])) moving.push_back(j);
  }
  return moving.empty() ? "" : ParameterNames(problem, moving);
}

Verdict UnboundedVerdict(const Finding& finding, const std::string& names) {
  return {.outcome = Outcome::kUnbounded,
          .message = absl::StrCat(
              "there is no finite optimum: the features separate some or all of the labels "
              "perfectly, so the coefficients ",
              names.empty() ? "" : "of " + names + " ",
              "grow without end; set model.l2 above 0, such as 1e-4",
              names.empty() ? "" : ", or merge or ignore those features"),
          .survey = finding.number,
          .rows = finding.totals.rows};
}

Verdict RunawayInterceptVerdict(const Finding& finding) {
  Verdict verdict = UnboundedVerdict(finding, "");
  verdict.message =
      "there is no finite optimum: every count is zero, or every label is the same, so the "
      "intercept grows without end; see data.label";
  return verdict;
}

Verdict DivergedVerdict(const SolverOptions& options, const std::string& symptom) {
  return {.outcome = Outcome::kDiverged,
          .message = absl::StrFormat(
              "the descent diverged with solver.step %g: %s; use a smaller step, or `step: auto`",
              options.step.value_or(0), symptom)};
}

Verdict UnresolvedVerdict(const LocalProblem& problem, const Metric& metric,
                          const Finding& finding) {
  const DenseInverse& inverse = *metric.dense();
  const bool lost =
      inverse.unresolved() || std::cmp_greater(inverse.dependent(), finding.dependent);
  return {.outcome = Outcome::kFailed,
          .message = absl::StrCat(
              ColumnNames(problem, lost ? inverse.Undetermined() : inverse.NearlyDependent(), 2),
              " are too nearly collinear for double precision to tell apart; "
              "ignore one of them, or raise model.l2"),
          .survey = finding.number,
          .rows = finding.totals.rows};
}

Verdict StalledVerdict(const LocalProblem& problem, const Finding& finding) {
  return VerdictAtAnchor(
      Outcome::kFailed,
      absl::StrFormat("progress stopped at an estimated relative error of %.1e: the problem is too "
                      "ill-conditioned (raise model.l2), or its gradient does not match its value",
                      finding.error),
      problem, finding);
}

}  // namespace asysonata
