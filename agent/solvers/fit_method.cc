#include "agent/solvers/fit_method.h"

#include <algorithm>
#include <cmath>

#include "agent/base/limits.h"
#include "agent/graph/link_delays.h"

namespace asysonata {
namespace {

// Secant steps save about five Hessians, for ten more all-reduces. That pays if a Hessian takes as
// long as an all-reduce on slow links, which is about this many multiplications, and if it takes
// several gradients' time, although its multiplications are much the quicker.
constexpr double kDearHessian = 3e8;
constexpr double kDearHessianOverGradient = 30;

bool IsHessianDear(const LocalProblem& problem, double rows) {
  const double scale = std::max(rows / std::max<double>(problem.rows(), 1), 1.0);
  const double cost = scale * problem.HessianCost() + std::pow(problem.traits().dimension, 3) / 6;
  return cost >= std::max(kDearHessian, kDearHessianOverGradient * scale * problem.GradientCost());
}

bool HasConvexHessian(const ProblemTraits& traits) {
  return traits.refinable && traits.curvature == Curvature::kConvexHessian;
}

}  // namespace

FitMethod ChooseFitMethod(const ProblemTraits& traits, const SolverOptions& options,
                          const Mixing& mixing, bool all_current) {
  if (!all_current || !AllowsNewtonSteps(options)) return {};
  const bool small = traits.dimension <= kMaxSmallParameters;
  const bool convex = HasConvexHessian(traits);
  const bool has_models = traits.has_reach && traits.curvature == Curvature::kConvexHessian;
  // The searches for a shape, and under an L1 penalty, are in the leader's memory.
  return {.descends_on_models = small && has_models && SuitsNewtonDescent(mixing),
          .keeps_lead = !small || traits.has_shape || traits.lasso > 0,
          .sums_hessian_once = convex && traits.quadratic,
          .numbers_every_sum = true};
}

FitMethod ChooseFitMethod(const LocalProblem& problem, const SolverOptions& options,
                          const Mixing& mixing, bool all_current) {
  FitMethod method = ChooseFitMethod(problem.traits(), options, mixing, all_current);
  if (method.keeps_lead && HasConvexHessian(problem.traits()) && !method.sums_hessian_once) {
    method.takes_secant_steps = [&problem](double rows) { return IsHessianDear(problem, rows); };
  }
  return method;
}

}  // namespace asysonata
