#include "agent/optim/local_problem.h"

#include <cmath>
#include <memory>
#include <utility>

#include "agent/base/limits.h"
#include "agent/base/name_list.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/optim/exact_sums.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {

std::string ParameterNames(const LocalProblem& problem, const std::vector<int>& parameters) {
  std::vector<std::string> names;
  names.reserve(parameters.size());
  for (const int parameter : parameters) names.push_back(problem.ParameterName(parameter));
  return NameList(names);
}

bool IsNarrow(const ProblemTraits& traits) { return traits.dimension <= kMaxDenseParameters; }

bool HasExactSteps(const ProblemTraits& traits) {
  return traits.dimension <= kMaxRefinedParameters;
}

bool UsesConjugateGradients(const ProblemTraits& traits) {
  return !IsNarrow(traits) && HasExactSteps(traits);
}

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
  sum.perfect_value += term.perfect_value;
  sum.omitted_value += term.omitted_value;
  AddScaled(1, term.gradient, sum.gradient);
  AddScaled(1, term.curvature, sum.curvature);
  AddScaled(1, term.reach, sum.reach);
  if (!term.bulk.empty()) {
    sum.bulk.resize(term.bulk.size(), 0.0);
    AddScaled(1, term.bulk, sum.bulk);
  }
  if (!sum.exact) return;
  auto exact = std::make_shared<ExactSums>(*sum.exact);
  AddExactSums(*term.exact, *exact);
  sum.exact = std::move(exact);
}

void FlagOverflow(Totals& totals) {
  const double scalars =
      totals.value + totals.magnitude + totals.perfect_value + totals.omitted_value;
  if (totals.overflow || !std::isfinite(scalars + Norm(totals.gradient)) ||
      !AllFinite(totals.curvature) || !AllFinite(totals.reach) || !AllFinite(totals.bulk) ||
      (totals.exact && !IsFinite(*totals.exact))) {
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
