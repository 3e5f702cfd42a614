#ifndef ASYSONATA_TESTS_UNIT_SOLVER_TRAITS_PROBLEM_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_TRAITS_PROBLEM_H_

#include "agent/optim/local_problem.h"
#include "agent/optim/outer_state.h"

namespace asysonata {

// A problem that is only its traits, for whatever reads sums and never evaluates.
class TraitsProblem : public LocalProblem {
 public:
  explicit TraitsProblem(const ProblemTraits& traits) { traits_ = traits; }

  uint64_t rows() const override { return 1; }
  double GradientCost() const override { return 1; }
  absl::Status Evaluate(const Vector& /*x*/, bool /*with_curvature*/, Totals& /*totals*/) override {
    return absl::UnimplementedError("a leader only reads totals");
  }
};

// The sums of 1 + (x - 3)^2 / 2, in one variable.
inline Totals ParabolaAt(double x) {
  const double value = 1 + (x - 3) * (x - 3) / 2;
  return {.rows = 1, .value = value, .magnitude = value, .gradient = {x - 3}, .curvature = {1}};
}

inline OuterState BestOnParabola(double x) {
  return {.number = 1, .best_point = {x}, .totals = ParabolaAt(x), .accepted = true};
}

inline constexpr ProblemTraits kParabolaTraits = {
    .dimension = 1, .coefficients = 1, .curvature = Curvature::kConvexHessian};

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_TRAITS_PROBLEM_H_
