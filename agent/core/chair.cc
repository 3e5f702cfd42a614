#include "agent/core/chair.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/core/exact_sums.h"
#include "agent/core/linear.h"
#include "agent/core/refiner.h"
#include "agent/core/verdicts.h"

namespace asysonata {
namespace {

// Objectives closer than this share of their magnitude are compared by their slopes instead.
constexpr double kFlatShare = 1e-10;
// A move whose square, on the diagonal, is a smaller share of the objective's magnitude may show
// nothing but rounding in its slopes.
constexpr double kLeastTellingMove = 1e-6;
// From here, the rows' changing weights can bring a pivot down to where it counts as dependence.
constexpr double kNearlyCollinearPivot = 1e-9;
// A stretch of descent that shrinks the decrement by less than this earns leaps.
constexpr double kPoorGain = 0.4;
constexpr uint64_t kLongestLeapStreak = 256;
// L-BFGS needs some pairs before its estimate can precondition anything.
constexpr uint64_t kFirstSecantLeaps = 4;
// On a mere diagonal it needs many, and a pass gains about four times as much in a leap.
constexpr uint64_t kFirstLeapsOnADiagonal = 30;

double RoundsToShrink(double factor, double factor_a_round) {
  return std::ceil(std::log(factor) / std::log(std::clamp(factor_a_round, 0.3, 1 - 1e-9)));
}

}  // namespace

uint64_t RoundsBetweenSurveys(const Mixing& mixing) {
  return static_cast<uint64_t>(std::clamp(RoundsToShrink(0.1, mixing.descent_factor), 4.0, 20.0));
}

Chair::Chair(const LocalProblem& problem, const SolverOptions& options, const Mixing& mixing,
             Metric* metric)
    : problem_(problem), options_(options), mixing_(mixing), metric_(*metric) {}

Judgement Chair::Judge(const Finding* previous, const SurveyCall& call, Totals totals) {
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
  Finding finding = previous ? *previous : Finding{};
  finding.number = call.number;
  finding.accepted = comparison.better;
  if (finding.accepted) {
    finding.anchor = call.point;
    finding.totals = std::move(totals);
    finding.flattest = std::min(finding.flattest, comparison.flatness);
  }
  metric_.MoveTo(finding);
  // The last finding may be a peer's, and only a matrix can name collinear columns.
  finding.nearly_collinear &= metric_.dense() != nullptr;
  const ErrorEstimate estimate = EstimateError(problem_, metric_, finding);
  finding.error = estimate.strict;
  finding.decrement = estimate.decrement;
  CountStalls(comparison, call.leap, finding);

  if (!previous) {
    PlanFirst(finding);
  } else if (call.leap) {
    PlanAfterLeap(comparison, finding);
  } else {
    PlanAfterDescent(*previous, finding);
  }
  std::optional<Verdict> verdict =
      StoppingRule(problem_, options_, metric_, comparison, estimate).Apply(finding);
  return {std::move(finding), std::move(verdict)};
}

Judgement Chair::JudgeRefinement(const Finding& previous, const SurveyCall& call,
                                 const Totals& totals) const {
  Judgement judgement{previous};
  judgement.finding.number = call.number;
  // A call made on a finding that another has since displaced answers nothing, and is made again.
  const auto& request = previous.refinement.request;
  if (request && call.exact && RequestDigest(*request) == RequestDigest(*call.exact)) {
    judgement.verdict = Refiner(problem_, options_, &judgement.finding).Judge(totals);
  }
  return judgement;
}

Comparison Chair::Compare(const Finding& previous, const SurveyCall& call,
                          const Totals& totals) const {
  if (totals.overflow) return {.rise = kNever};
  const Vector move = Difference(call.point, previous.anchor);
  Comparison comparison{.first_slope = Dot(previous.totals.gradient, move),
                        .last_slope = Dot(totals.gradient, move),
                        .rise = totals.value - previous.totals.value};
  comparison.flat = std::abs(comparison.rise) <= kFlatShare * previous.totals.magnitude;
  // The trapezoid rule is exact for a quadratic, and free of the cancellation in the values.
  if (comparison.flat) comparison.rise = (comparison.first_slope + comparison.last_slope) / 2;
  comparison.better = comparison.rise < 1e-4 * std::min(comparison.first_slope, 0.0);
  if (problem_.traits().may_be_unbounded && metric_.exact()) {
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

void Chair::CountStalls(const Comparison& comparison, bool leap, Finding& finding) const {
  const bool halved = finding.error < finding.error_before_stalls / 2;
  if (comparison.better && (!comparison.flat || (halved && !comparison.curvature_fading))) {
    finding.stalls = 0;
    finding.error_before_stalls = finding.error;
    return;
  }
  // Slow descent is no stall, and neither is a line search that is still backing off.
  const bool stalled = leap ? comparison.flat || finding.leap_length < 1e-30
                            : !comparison.better && !AllowsLeaps(options_);
  if (stalled) {
    ++finding.stalls;
  } else if (!AllowsLeaps(options_)) {
    finding.stalls = 0;
  }
}

void Chair::PlanFirst(Finding& finding) const {
  if (const DenseInverse* inverse = metric_.dense()) {
    finding.dependent = inverse->dependent();
    finding.nearly_collinear =
        problem_.traits().curvature == Curvature::kConvexHessian &&
        (inverse->unresolved() || inverse->LeastPivot() < kNearlyCollinearPivot);
  }
  if (AllowsLeaps(options_) && !metric_.exact()) {
    const bool diagonal = problem_.traits().curvature == Curvature::kDiagonal;
    finding.leaps_due = diagonal ? kFirstLeapsOnADiagonal : kFirstSecantLeaps;
  }
  finding.rounds = finding.leaps_due > 0 ? 0 : RoundsBetweenSurveys(mixing_);
}

// A line search, one trial a survey.
void Chair::PlanAfterLeap(const Comparison& comparison, Finding& finding) const {
  if (!comparison.better) {
    // The minimum of the parabola through the anchor's value and slope and the trial's value.
    const double best = comparison.first_slope / (2 * (comparison.first_slope - comparison.rise));
    finding.leap_length *= best > 0.1 ? std::min(best, 0.5) : 0.1;
    return;
  }
  const bool still_steep = comparison.last_slope < 0.9 * comparison.first_slope;
  finding.leap_length = std::min(4 * finding.leap_length, still_steep ? 1e12 : 1.0);
  if (finding.leaps_due > 0) --finding.leaps_due;
  if (finding.leaps_due == 0) finding.rounds = RoundsBetweenSurveys(mixing_);
}

void Chair::PlanAfterDescent(const Finding& previous, Finding& finding) const {
  if (!finding.accepted && !options_.step) finding.step_factor /= 2;
  const double gain = finding.decrement / previous.decrement;
  if (AllowsLeaps(options_) && !(finding.accepted && gain < kPoorGain)) {
    // Each poor stretch in a row earns more leaps, so little time goes on descent that is slow.
    finding.leap_streak = std::clamp<uint64_t>(3 * finding.leap_streak, 1, kLongestLeapStreak);
    finding.leaps_due = finding.leap_streak;
    finding.rounds = 0;
    return;
  }
  finding.leap_streak /= 2;
  // Surveys thin out as the Hessian settles, but one comes as soon as the tolerance may be met.
  const double usual = static_cast<double>(RoundsBetweenSurveys(mixing_));
  const double last = std::max(static_cast<double>(previous.rounds), 1.0);
  const double longest = AllowsLeaps(options_)
                             ? 3 * usual
                             : std::max(200.0, RoundsToShrink(0.1, mixing_.descent_factor));
  double rounds = std::min(std::ceil(1.4 * last), longest);
  if (gain < 1) {
    const double needed =
        RoundsToShrink(options_.tolerance / finding.error, std::pow(gain, 1 / last));
    rounds = std::clamp(needed, usual, std::max(rounds, usual));
  }
  finding.rounds = static_cast<uint64_t>(rounds);
}

}  // namespace asysonata
