#include "agent/optim/leader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/optim/exact_sums.h"
#include "agent/optim/packed_matrix.h"
#include "agent/optim/refiner.h"
#include "agent/result/verdicts.h"

namespace asysonata {
namespace {

// Objectives closer than this share of their magnitude are compared by their slopes instead.
constexpr double kFlatShare = 1e-10;
// A move whose square, on the diagonal, is a smaller share of the objective's magnitude may show
// nothing but rounding in its slopes.
constexpr double kLeastTellingMove = 1e-6;
// From here, the rows' changing weights can bring a pivot down to where it counts as dependence.
constexpr double kNearlyCollinearPivot = 1e-9;
// A stretch of descent that shrinks the decrement by less than this earns Newton steps.
constexpr double kPoorGain = 0.4;
constexpr uint64_t kLongestLeapStreak = 256;
// L-BFGS needs some pairs before its estimate can precondition anything.
constexpr uint64_t kFirstSecantLeaps = 4;
// On a mere diagonal it needs many, and a pass gains about four times as much in a Newton step.
constexpr uint64_t kFirstLeapsOnADiagonal = 30;

double RoundsToShrink(double factor, double factor_a_round) {
  return std::ceil(std::log(factor) / std::log(std::clamp(factor_a_round, 0.3, 1 - 1e-9)));
}

}  // namespace

uint64_t RoundsBetweenAllReduces(const Mixing& mixing) {
  return static_cast<uint64_t>(std::clamp(RoundsToShrink(0.1, mixing.descent_factor), 4.0, 20.0));
}

Leader::Leader(const LocalProblem& problem, const SolverOptions& options, const Mixing& mixing,
               InverseHessian* inverse_hessian)
    : problem_(problem), options_(options), mixing_(mixing), inverse_hessian_(*inverse_hessian) {}

Judgement Leader::Judge(const OuterState* previous, const SumRequest& call, Totals totals) {
  if (previous && (call.exact || previous->refinement.request)) {
    return JudgeRefinement(*previous, call, totals);
  }
  if (totals.overflow && !previous) {
    if (IsUnaltered(options_)) return {{}, DivergedVerdict(options_, "the objective overflowed")};
    return {{},
            Verdict{.bad_input = true,
                    .message = "the objective is not finite at the start point; rescale any "
                               "values beyond about 1e75, or choose another start"}};
  }
  const Comparison comparison =
      previous ? Compare(*previous, call, totals) : Comparison{.better = true};
  OuterState outer = previous ? *previous : OuterState{};
  outer.number = call.number;
  outer.accepted = comparison.better;
  if (outer.accepted) {
    outer.best_point = call.point;
    outer.totals = std::move(totals);
    outer.flattest = std::min(outer.flattest, comparison.flatness);
  }
  inverse_hessian_.MoveTo(outer);
  // The last outer state may be a peer's, and only a matrix can name collinear columns.
  outer.nearly_collinear &= inverse_hessian_.dense() != nullptr;
  const ErrorEstimate estimate = EstimateError(problem_, inverse_hessian_, outer);
  outer.error = estimate.strict;
  outer.decrement = estimate.decrement;
  CountStalls(comparison, call.is_newton_step, outer);

  if (!previous) {
    PlanFirst(outer);
  } else if (call.is_newton_step) {
    PlanAfterLeap(comparison, outer);
  } else {
    PlanAfterDescent(*previous, outer);
  }
  std::optional<Verdict> verdict =
      StoppingRule(problem_, options_, inverse_hessian_, comparison, estimate).Apply(outer);
  return {std::move(outer), std::move(verdict)};
}

Judgement Leader::JudgeRefinement(const OuterState& previous, const SumRequest& call,
                                  const Totals& totals) const {
  Judgement judgement{previous};
  judgement.outer.number = call.number;
  // A call made on an outer state that another has since displaced answers nothing, and is made
  // again.
  const auto& request = previous.refinement.request;
  if (request && call.exact && RequestDigest(*request) == RequestDigest(*call.exact)) {
    judgement.verdict = Refiner(problem_, options_, &judgement.outer).Judge(totals);
  }
  return judgement;
}

Comparison Leader::Compare(const OuterState& previous, const SumRequest& call,
                           const Totals& totals) const {
  if (totals.overflow) return {.rise = kNever};
  const Vector move = Difference(call.point, previous.best_point);
  Comparison comparison{.first_slope = Dot(previous.totals.gradient, move),
                        .last_slope = Dot(totals.gradient, move),
                        .rise = totals.value - previous.totals.value};
  comparison.flat = std::abs(comparison.rise) <= kFlatShare * previous.totals.magnitude;
  // The trapezoid rule is exact for a quadratic, and free of the cancellation in the values.
  if (comparison.flat) comparison.rise = (comparison.first_slope + comparison.last_slope) / 2;
  comparison.better = comparison.rise < 1e-4 * std::min(comparison.first_slope, 0.0);
  if (problem_.traits().may_be_unbounded && inverse_hessian_.exact()) {
    comparison.curvature_fading = Dot(move, MultiplyPacked(totals.curvature, move)) <
                                  0.7 * Dot(move, MultiplyPacked(previous.totals.curvature, move));
  }
  if (problem_.traits().curvature == Curvature::kDiagonal) {
    double square = 0;
    for (size_t j = 0; j < move.size(); ++j) {
      square += std::min(totals.curvature[j], previous.totals.curvature[j]) * move[j] * move[j];
    }
    const double curvature = std::abs(comparison.last_slope - comparison.first_slope);
    if (square > kLeastTellingMove * totals.magnitude) comparison.flatness = curvature / square;
  }
  return comparison;
}

void Leader::CountStalls(const Comparison& comparison, bool is_newton_step,
                         OuterState& outer) const {
  const bool halved = outer.error < outer.error_before_stalls / 2;
  if (comparison.better && (!comparison.flat || (halved && !comparison.curvature_fading))) {
    outer.stalls = 0;
    outer.error_before_stalls = outer.error;
    return;
  }
  // Slow descent is no stall, and neither is a line search that is still backing off.
  const bool stalled = is_newton_step ? comparison.flat || outer.newton_length < 1e-30
                                      : !comparison.better && !AllowsNewtonSteps(options_);
  if (stalled) {
    ++outer.stalls;
  } else if (!AllowsNewtonSteps(options_)) {
    outer.stalls = 0;
  }
}

void Leader::PlanFirst(OuterState& outer) const {
  if (const DenseInverse* inverse = inverse_hessian_.dense()) {
    outer.dependent = inverse->dependent();
    outer.nearly_collinear =
        problem_.traits().curvature == Curvature::kConvexHessian &&
        (inverse->unresolved() || inverse->LeastPivot() < kNearlyCollinearPivot);
  }
  if (AllowsNewtonSteps(options_) && !inverse_hessian_.exact()) {
    const bool diagonal = problem_.traits().curvature == Curvature::kDiagonal;
    outer.newton_steps_due = diagonal ? kFirstLeapsOnADiagonal : kFirstSecantLeaps;
  }
  outer.rounds = outer.newton_steps_due > 0 ? 0 : RoundsBetweenAllReduces(mixing_);
}

// A line search, one trial an all-reduce.
void Leader::PlanAfterLeap(const Comparison& comparison, OuterState& outer) const {
  if (!comparison.better) {
    // The minimum of the parabola through the best point's value and slope and the trial's value.
    const double best = comparison.first_slope / (2 * (comparison.first_slope - comparison.rise));
    outer.newton_length *= best > 0.1 ? std::min(best, 0.5) : 0.1;
    return;
  }
  const bool still_steep = comparison.last_slope < 0.9 * comparison.first_slope;
  outer.newton_length = std::min(4 * outer.newton_length, still_steep ? 1e12 : 1.0);
  if (outer.newton_steps_due > 0) --outer.newton_steps_due;
  if (outer.newton_steps_due == 0) outer.rounds = RoundsBetweenAllReduces(mixing_);
}

void Leader::PlanAfterDescent(const OuterState& previous, OuterState& outer) const {
  if (!outer.accepted && !options_.step) outer.step_factor /= 2;
  const double gain = outer.decrement / previous.decrement;
  if (AllowsNewtonSteps(options_) && !(outer.accepted && gain < kPoorGain)) {
    // Each poor stretch in a row earns more Newton steps, so little time goes on descent that is
    // slow.
    outer.newton_streak = std::clamp<uint64_t>(3 * outer.newton_streak, 1, kLongestLeapStreak);
    outer.newton_steps_due = outer.newton_streak;
    outer.rounds = 0;
    return;
  }
  outer.newton_streak /= 2;
  // All-reduces thin out as the Hessian settles, but one comes as soon as the tolerance may be met.
  const double usual = static_cast<double>(RoundsBetweenAllReduces(mixing_));
  const double last = std::max(static_cast<double>(previous.rounds), 1.0);
  const double longest = AllowsNewtonSteps(options_)
                             ? 3 * usual
                             : std::max(200.0, RoundsToShrink(0.1, mixing_.descent_factor));
  double rounds = std::min(std::ceil(1.4 * last), longest);
  if (gain < 1) {
    const double needed =
        RoundsToShrink(options_.tolerance / outer.error, std::pow(gain, 1 / last));
    rounds = std::clamp(needed, usual, std::max(rounds, usual));
  }
  outer.rounds = static_cast<uint64_t>(rounds);
}

}  // namespace asysonata
