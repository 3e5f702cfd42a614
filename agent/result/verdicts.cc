#include "agent/result/verdicts.h"

#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/base/name_list.h"
#include "agent/result/converged_verdict.h"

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

Verdict MonotoneVerdict(const LocalProblem& problem, const OuterState& outer,
                        const std::vector<int>& runaways) {
  const std::string names = TermNames(problem, runaways);
  return {
      .outcome = Outcome::kUnbounded,
      .message = absl::StrCat(
          "there is no finite optimum: the partial likelihood rises for ever as the coefficients ",
          names.empty() ? "" : "of " + names + " ",
          "grow, as when a level has no events; set model.l2 above 0, such as 1e-4, or merge or "
          "ignore those features"),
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
  // Where rounding has left no curvature, there is no estimate.
  const std::string estimate =
      outer.error > 0 ? absl::StrFormat(" at an estimated relative error of %.1e", outer.error)
                      : "";
  return VerdictAtBestPoint(
      Outcome::kFailed,
      absl::StrFormat(
          "progress stopped%s: %s", estimate,
          outer.totals.rows == 0
              ? "the objective is too ill-conditioned, or its gradient does not match its value"
          : problem.traits().may_be_unbounded
              ? "the problem is too ill-conditioned, or the features may separate the labels; "
                "correct any far-out cells, or raise model.l2"
              : "the problem is too ill-conditioned; correct any far-out cells, subtract a typical "
                "value from columns that vary little beside their size, or raise model.l2"),
      problem, outer);
}

class Wording : public Summariser {
 public:
  Verdict OfFit(const Stop& stop, const OuterState& outer, const LocalProblem& problem,
                const SolverOptions& options) const override {
    switch (stop.reason) {
      case Stop::Reason::kConverged:
        return ConvergedVerdict(problem, outer, stop.solution, options);
      case Stop::Reason::kAllSeparated:
        return UnboundedVerdict(problem, outer, stop.parameters, true);
      case Stop::Reason::kSomeSeparated:
        return UnboundedVerdict(problem, outer, stop.parameters, false);
      case Stop::Reason::kMonotoneLikelihood:
        return MonotoneVerdict(problem, outer, stop.parameters);
      case Stop::Reason::kRunawayIntercept:
        return RunawayInterceptVerdict(outer);
      case Stop::Reason::kLostCurvature:
        return LostCurvatureVerdict(problem, outer, stop.parameters);
      case Stop::Reason::kCollinear:
        return UnresolvedVerdict(problem, outer, stop.parameters);
      case Stop::Reason::kOverflowAtStart:
        // The paper's unaltered method has been descending before its first all-reduce.
        if (IsUnaltered(options)) return DivergedVerdict(options, "the objective overflowed");
        return {.bad_input = true,
                .message =
                    "the objective is not finite at the start point; rescale any "
                    "values beyond about 1e75, or choose another start; the inverse link needs "
                    "positive margins there, and so an intercept and no offset far below zero"};
      case Stop::Reason::kKeepsRising:
        return DivergedVerdict(options, "the objective keeps rising or swinging");
      case Stop::Reason::kBlewUp:
        return DivergedVerdict(options, "the iterates grew without bound");
      case Stop::Reason::kStalled:
        break;
    }
    return StalledVerdict(problem, outer);
  }

  std::string OfMean(uint64_t rows) const override {
    return absl::StrCat("all agents certified one mean of ", rows, " rows");
  }

  std::string OfDescription(uint64_t rows) const override {
    return absl::StrCat("all agents hold one description of ", rows, " rows");
  }
};

}  // namespace

const Summariser& VerdictWording() {
  static const Wording wording;
  return wording;
}

}  // namespace asysonata
