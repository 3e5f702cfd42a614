#include "agent/core/verdicts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/core/linear.h"
#include "agent/core/name_list.h"

namespace asysonata {
namespace {

std::string UndeterminedNames(const LocalProblem& problem, const DenseInverse& inverse) {
  std::vector<std::string> names;
  for (const int parameter : inverse.Undetermined()) {
    names.push_back(problem.ParameterName(parameter));
  }
  return NameList(names);
}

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

void AddInference(const LocalProblem& problem, const DenseInverse& inverse, const Totals& totals,
                  Verdict& verdict) {
  double dispersion = 1;
  if (problem.traits().variance == ProblemTraits::Variance::kFromResiduals) {
    const uint64_t rank = problem.traits().dimension - inverse.dependent();
    if (totals.rows <= rank) {
      verdict.warnings.emplace_back("no standard errors: they need more rows than parameters");
      return;
    }
    verdict.degrees_of_freedom = totals.rows - rank;
    dispersion = 2 * totals.value / static_cast<double>(verdict.degrees_of_freedom);
  }
  verdict.standard_errors = StandardErrors(problem, inverse, dispersion);
  if (!AllFinite(verdict.standard_errors)) verdict.standard_errors.clear();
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
        "constant, duplicated or collinear columns leave ", UndeterminedNames(problem, *inverse),
        " undetermined, so this is one of many minimisers; ignore a column, or set l2"));
  }
  if (has_inference) AddInference(problem, *inverse, finding.totals, verdict);
  return verdict;
}

Verdict UnboundedVerdict(const Finding& finding) {
  return {.outcome = Outcome::kUnbounded,
          .message =
              "there is no finite optimum: the features separate some or all of the labels "
              "perfectly, so the coefficients grow without end; set model.l2 above 0, such as 1e-4",
          .survey = finding.number,
          .rows = finding.totals.rows};
}

Verdict RunawayInterceptVerdict(const Finding& finding) {
  Verdict verdict = UnboundedVerdict(finding);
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
  return {.outcome = Outcome::kFailed,
          .message = absl::StrCat(UndeterminedNames(problem, *metric.dense()),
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
