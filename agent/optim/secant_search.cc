#include "agent/optim/secant_search.h"

#include <cmath>
#include <span>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/optim/coefficient_errors.h"
#include "agent/optim/line_search.h"

namespace asysonata {
namespace {

// A fit that has needed this many Hessians is no usual one, and gets plain Newton steps.
constexpr uint64_t kMostSearches = 6;
// A new Hessian does better than trials that leave more than this share of the decrement.
constexpr size_t kTrialsOfAGain = 5;
constexpr double kPoorSecantGain = 0.3;
// A sum that misses the tolerance costs another Hessian, and the estimate is rough.
constexpr double kShareOfTolerance = 0.2;

}  // namespace

bool SecantSearch::IsPromising(const OuterState& outer) {
  return outer.accepted && outer.stalls == 0 && outer.number - outer.unjudged <= kMostSearches;
}

SecantSearch::SecantSearch(const LocalProblem& problem, double tolerance,
                           const InverseHessian& inverse_hessian, const OuterState& outer)
    : problem_(problem),
      tolerance_(tolerance),
      inverse_hessian_(inverse_hessian.Frozen()),
      state_{.best_point = outer.best_point,
             .totals = {.rows = outer.totals.rows,
                        .value = outer.totals.value,
                        .magnitude = outer.totals.magnitude,
                        .gradient = outer.totals.gradient,
                        .label_sums = outer.totals.label_sums},
             .newton_length = outer.newton_length,
             .shape = outer.shape} {
  ChooseTrial();
}

void SecantSearch::Advance(Totals totals) {
  const ProblemTraits without_curvature{.dimension = problem_.traits().dimension};
  const Comparison comparison = LineSearch(without_curvature).Compare(state_, trial_, totals);
  state_.newton_length = LineSearch::NextLength(state_.newton_length, comparison);
  if (comparison.better) {
    state_.best_point = trial_;
    state_.totals = std::move(totals);
    inverse_hessian_.MoveTo(state_);
  }
  ChooseTrial();
}

void SecantSearch::ChooseTrial() {
  const Vector step = inverse_hessian_.Solve(state_.totals.gradient);
  trial_ = NewtonPoint(state_, step);
  decrements_.push_back(std::sqrt(std::abs(Dot(step, state_.totals.gradient))));
  const bool gains_little =
      decrements_.size() > kTrialsOfAGain &&
      !(decrements_.back() <
        kPoorSecantGain * decrements_[decrements_.size() - 1 - kTrialsOfAGain]);
  const auto size_of = [&](const Vector& x) {
    const Vector in_users_units = problem_.ToUser(x);
    return Norm(std::span(in_users_units).first(problem_.traits().coefficients));
  };
  const double error = Relative(size_of(step), size_of(trial_));
  state_.error = error < 1 ? error : 1;
  wants_hessian_ = gains_little || error <= kShareOfTolerance * tolerance_;
}

}  // namespace asysonata
