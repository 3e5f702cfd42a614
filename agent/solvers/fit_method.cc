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

}  // namespace

FitMethod ChooseFitMethod(const LocalProblem& problem, const SolverOptions& options,
                          const Mixing& mixing, bool all_current) {
  if (!all_current || !AllowsNewtonSteps(options)) return {};
  const ProblemTraits& traits = problem.traits();
  const bool small = traits.dimension <= kMaxSmallParameters;
  const bool convex = traits.refinable && traits.curvature == Curvature::kConvexHessian;
  const bool curved = convex && !traits.quadratic;
  return {.descends_on_models = small && curved && SuitsNewtonDescent(mixing),
          .keeps_lead = !small,
          .sums_hessian_once = convex && traits.quadratic,
          .takes_secant_steps = [&problem, may = !small && curved](
                                    double rows) { return may && IsHessianDear(problem, rows); },
          .numbers_every_sum = true};
}

}  // namespace asysonata
