#include "agent/optim/local_problem.h"

#include <set>
#include <utility>

#include "agent/base/limits.h"
#include "agent/base/name_list.h"
#include "agent/base/status_macros.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {

std::string ParameterNames(const LocalProblem& problem, const std::vector<int>& parameters) {
  std::vector<std::string> names;
  names.reserve(parameters.size());
  for (const int parameter : parameters) names.push_back(problem.ParameterName(parameter));
  return NameList(names);
}

std::string TermNames(const LocalProblem& problem, const std::vector<int>& parameters) {
  std::set<std::string> seen;
  std::vector<std::string> names;
  for (const int parameter : parameters) {
    std::string name = problem.TermName(parameter);
    if (seen.insert(name).second) names.push_back(std::move(name));
  }
  return NameList(names);
}

bool HasTrueHessian(const ProblemTraits& traits) {
  return traits.curvature == Curvature::kConvexHessian || traits.curvature == Curvature::kHessian;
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

bool HasMatrix(const ProblemTraits& traits) {
  return traits.curvature != Curvature::kNone && traits.curvature != Curvature::kDiagonal;
}

bool LacksMatrix(const Totals& totals, const ProblemTraits& traits) {
  return HasMatrix(traits) && totals.curvature.empty();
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
