#include "agent/core/local_problem.h"

#include <cmath>

#include "agent/core/linear.h"
#include "agent/core/status_macros.h"

namespace asysonata {

size_t CurvatureSize(const ProblemTraits& traits) {
  if (traits.curvature == Curvature::kNone) return 0;
  if (traits.curvature == Curvature::kDiagonal) return traits.dimension;
  return PackedSize(traits.dimension);
}

void AddTotals(const Totals& term, Totals& sum) {
  sum.rows += term.rows;
  sum.overflow |= term.overflow;
  if (sum.overflow) return;
  sum.value += term.value;
  sum.magnitude += term.magnitude;
  AddScaled(1, term.gradient, sum.gradient);
  AddScaled(1, term.curvature, sum.curvature);
}

void FlagOverflow(Totals& totals) {
  if (totals.overflow || !std::isfinite(totals.value + totals.magnitude + Norm(totals.gradient)) ||
      !AllFinite(totals.curvature)) {
    totals = {.rows = totals.rows, .overflow = true};
  }
}

absl::Status EvaluateChecked(LocalProblem& problem, const Vector& x, bool with_curvature,
                             Totals& totals) {
  totals.overflow = false;
  RETURN_IF_ERROR(problem.Evaluate(x, with_curvature, totals));
  totals.rows = problem.rows();
  FlagOverflow(totals);
  return absl::OkStatus();
}

}  // namespace asysonata
