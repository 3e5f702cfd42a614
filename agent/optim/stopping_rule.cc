#include "agent/optim/stopping_rule.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/optim/certificate.h"
#include "agent/optim/refiner.h"
#include "agent/optim/runaway.h"

namespace asysonata {
namespace {

// If rounding stops all progress, an overall estimate within this is accepted: it is still a third
// of kPromisedError.
constexpr double kAcceptableError = 3e-7;
// Past this, a stalled coefficient has too few digits for a warning to do.
constexpr double kUselessError = 1e-2;
// Far from an optimum that is this uncertain, a stall is taken for separation.
constexpr double kRunawayError = 1e-4;
// On the way to infinity each Newton step adds a like amount to a coefficient, so it stays a fair
// share of it, while the steps of those that have a limit vanish.
constexpr double kRunawayShare = 1e-3;

// All-reduces without progress before giving up. With the true Hessian, one step gains all that
// rounding allows, so a dozen failures are no bad luck.
constexpr uint64_t kStallLimit = 12;
// The descent alone is not monotone, and may swing for a while before it settles.
constexpr uint64_t kFixedStepStallLimit = 25;
// L-BFGS crosses long plateaus while it learns a flat direction.
constexpr uint64_t kSecantStallLimit = 300;
// Handing over to a refinement loses only time, so it needs far fewer than giving up does. L-BFGS
// gets as many as it keeps pairs.
constexpr uint64_t kStallsBeforeRefining = 3;
constexpr uint64_t kSecantStallsBeforeRefining = 40;
// Newton's method ends an ordinary fit in a dozen all-reduces, and L-BFGS in a few hundred.
constexpr uint64_t kSumsBeforeRefining = 40;
constexpr uint64_t kSecantSumsBeforeRefining = 500;
// A search for separation takes up to ten all-reduces, which is little beside this many. A wide
// model gets one this often, and again before a verdict unless the last is this recent.
constexpr uint64_t kSumsBetweenSearches = 100;
constexpr uint64_t kRecentSearch = 30;

}  // namespace

StoppingRule::StoppingRule(const LocalProblem& problem, const SolverOptions& options,
                           const InverseHessian& inverse_hessian, const Comparison& comparison,
                           const ErrorEstimate& estimate)
    : problem_(problem),
      traits_(problem.traits()),
      options_(options),
      inverse_hessian_(inverse_hessian),
      comparison_(comparison),
      estimate_(estimate) {}

void StoppingRule::CountStalls(bool is_newton_step, OuterState& outer) const {
  // Where the objective is too flat to show progress, only the error estimate can.
  const bool halved = outer.error < outer.error_before_stalls / 2;
  if (comparison_.better && (!comparison_.flat || (halved && !comparison_.curvature_fading))) {
    outer.stalls = 0;
    outer.error_before_stalls = outer.error;
    return;
  }
  // Slow descent is no stall, and neither is a line search that is still backing off.
  const bool stalled = is_newton_step
                           ? comparison_.flat || LineSearch::IsExhausted(outer.newton_length)
                           : !comparison_.better && !AllowsNewtonSteps(options_);
  if (stalled) {
    ++outer.stalls;
  } else if (!AllowsNewtonSteps(options_)) {
    outer.stalls = 0;
  }
}

std::optional<Stop> StoppingRule::Apply(OuterState& outer) const {
  const bool separated = outer.totals.value < traits_.separated_below;
  if (!separated && traits_.has_runaway_intercept && outer.totals.magnitude < kVanishedObjective) {
    return Stop{Stop::Reason::kRunawayIntercept, outer.totals.magnitude, kVanishedObjective};
  }
  const Sign sign = separated ? Sign::kSeparated : ReadSign(outer);
  if (!traits_.refinable) {
    std::optional<Stop> stop = ProveInDoubles(sign, outer);
    if (stop && stop->reason != Stop::Reason::kConverged && traits_.tests_monotony) {
      stop->directions = RunawayDirections(inverse_hessian_, outer);
    }
    return stop;
  }
  return IsNarrow(traits_) ? ProveNarrow(sign, outer) : ProveWide(sign, outer);
}

StoppingRule::Sign StoppingRule::ReadSign(OuterState& outer) const {
  if (outer.accepted && estimate_.strict <= options_.tolerance && !comparison_.curvature_fading) {
    return Sign::kConverged;
  }
  // Such a sign gets its proof from a query, and a few more steps would lose it in rounding.
  if (traits_.tests_monotony && comparison_.curvature_fading &&
      outer.stalls >= kStallsBeforeRefining && estimate_.strict > kRunawayShare) {
    return Sign::kLostCurvature;
  }
  const bool near = estimate_.overall <= std::max(kAcceptableError, options_.tolerance);
  const bool acceptable = near && estimate_.worst <= std::max(kPromisedError, options_.tolerance);
  uint64_t limit = inverse_hessian_.exact() || acceptable ? kStallLimit : kSecantStallLimit;
  if (!AllowsNewtonSteps(options_)) limit = kFixedStepStallLimit;
  if (outer.stalls < limit) return Sign::kNone;

  if (AllowsNewtonSteps(options_) && traits_.may_be_unbounded &&
      (comparison_.curvature_fading || estimate_.overall > kRunawayError)) {
    return Sign::kLostCurvature;
  }
  if (acceptable || (near && estimate_.worst <= kUselessError)) {
    outer.error = std::max(estimate_.overall, estimate_.worst);
    return Sign::kConverged;
  }
  if (!options_.step || comparison_.flat) return Sign::kStalled;
  // A diminishing step may yet come down far enough.
  return options_.step_decay > 0 ? Sign::kNone : Sign::kDiverged;
}

std::optional<Stop> StoppingRule::ProveInDoubles(Sign sign, const OuterState& outer) const {
  if (sign != Sign::kConverged || !traits_.has_reach || !inverse_hessian_.exact())
    return Believe(sign, outer);
  PooledSolution solution;
  const Certificate certificate = Certify(problem_, inverse_hessian_, outer, options_.tolerance,
                                          AllowsNewtonSteps(options_), solution);
  if (certificate == Certificate::kHolds) return StopAt(std::move(solution), outer, options_);
  if (certificate == Certificate::kTooEarly && outer.stalls < kStallsBeforeRefining)
    return std::nullopt;
  return BelieveConverged(outer);
}

std::optional<Stop> StoppingRule::ProveNarrow(Sign sign, OuterState& outer) const {
  const bool exact = inverse_hessian_.exact();
  const bool stuck = outer.stalls >= (exact ? kStallsBeforeRefining : kSecantStallsBeforeRefining);
  const bool overdue =
      outer.number - outer.unjudged >= (exact ? kSumsBeforeRefining : kSecantSumsBeforeRefining);
  if (sign == Sign::kConverged && exact) {
    PooledSolution solution;
    const Certificate certificate = Certify(problem_, inverse_hessian_, outer, options_.tolerance,
                                            AllowsNewtonSteps(options_), solution);
    if (certificate == Certificate::kHolds) {
      return StopAt(std::move(solution), outer, options_);
    }
    if (certificate == Certificate::kTooEarly && !stuck &&
        !(overdue && AllowsNewtonSteps(options_))) {
      return std::nullopt;
    }
  } else if (sign == Sign::kConverged) {
    if (estimate_.each.bound <= std::max(kPromisedError, options_.tolerance)) {
      return BelieveConverged(outer);
    }
  } else if (sign != Sign::kSeparated &&
             (!AllowsNewtonSteps(options_) || (sign == Sign::kNone && !stuck && !overdue))) {
    // A method that the user has chosen is checked at its end, but never helped to get there.
    return Believe(sign, outer);
  }
  Refiner(problem_, options_, &outer).Begin(sign != Sign::kConverged);
  return std::nullopt;
}

std::optional<Stop> StoppingRule::ProveWide(Sign sign, OuterState& outer) const {
  const uint64_t searched_at = outer.refinement.searched_at;
  const bool due = sign == Sign::kNone
                       ? outer.number >= searched_at + kSumsBetweenSearches
                       : searched_at == 0 || outer.number >= searched_at + kRecentSearch;
  if (traits_.may_be_unbounded && due && AllowsNewtonSteps(options_)) {
    Refiner(problem_, options_, &outer).Begin(true);
    return std::nullopt;
  }
  if (NeedsConjugateGradients(sign, outer)) {
    Refiner(problem_, options_, &outer).Begin(false);
    return std::nullopt;
  }
  return Believe(sign == Sign::kLostCurvature ? Sign::kStalled : sign, outer);
}

bool StoppingRule::NeedsConjugateGradients(Sign sign, const OuterState& outer) const {
  const bool tried = outer.refinement.trials > 0;
  if (tried || IsBounded() || !UsesConjugateGradients(traits_) || !AllowsNewtonSteps(options_))
    return false;
  // With a ridge, they can turn an estimate into a bound.
  if (sign == Sign::kConverged) return estimate_.worst > kPromisedError || traits_.ridge > 0;
  if (sign == Sign::kNone) return outer.stalls >= kSecantStallsBeforeRefining;
  return sign != Sign::kSeparated;
}

bool StoppingRule::IsBounded() const {
  return estimate_.each.bound <= std::max(kPromisedError, kBoundOverTolerance * options_.tolerance);
}

std::optional<Stop> StoppingRule::Believe(Sign sign, const OuterState& outer) const {
  switch (sign) {
    case Sign::kConverged:
      return BelieveConverged(outer);
    case Sign::kSeparated:
      return Stop{Stop::Reason::kAllSeparated, outer.totals.value, traits_.separated_below};
    case Sign::kLostCurvature:
      return BelieveLostCurvature(outer);
    case Sign::kStalled:
      return AllowsNewtonSteps(options_) && outer.nearly_collinear
                 ? Unresolved(outer)
                 : StopShort(Stop::Reason::kStalled, outer, options_);
    case Sign::kDiverged:
      return Stop{Stop::Reason::kKeepsRising, static_cast<double>(outer.stalls),
                  kFixedStepStallLimit};
    case Sign::kNone:
      break;
  }
  return std::nullopt;
}

Stop StoppingRule::BelieveConverged(const OuterState& outer) const {
  if (const DenseInverse* inverse = inverse_hessian_.dense(); inverse && inverse_hessian_.exact()) {
    // A direction that had curvature at the start has lost it all: its rows are fitted perfectly.
    if (traits_.may_be_unbounded && std::cmp_greater(inverse->dependent(), outer.dependent)) {
      return BelieveLostCurvature(outer);
    }
    if (inverse->unresolved()) return Unresolved(outer);
  }
  PooledSolution solution = SolutionAtBestPoint(problem_, inverse_hessian_, outer);
  if (estimate_.worst > kPromisedError) solution.rounding = estimate_.each.errors;
  solution.bounded = IsBounded();
  if (solution.bounded) solution.error = estimate_.each.bound;
  return StopAt(std::move(solution), outer, options_);
}

Stop StoppingRule::BelieveLostCurvature(const OuterState& outer) const {
  if (outer.nearly_collinear) return Unresolved(outer);
  return StopShort(Stop::Reason::kSomeSeparated, outer, options_, LikelyRunaways(outer));
}

Stop StoppingRule::Unresolved(const OuterState& outer) const {
  const DenseInverse& inverse = *inverse_hessian_.dense();
  const bool lost = inverse.unresolved() || std::cmp_greater(inverse.dependent(), outer.dependent);
  return StopShort(Stop::Reason::kCollinear, outer, options_,
                   lost ? inverse.Undetermined() : inverse.NearlyDependent());
}

std::vector<int> StoppingRule::LikelyRunaways(const OuterState& outer) const {
  const DenseInverse* inverse = inverse_hessian_.dense();
  if (inverse == nullptr || outer.dependent > 0) return {};
  std::vector<int> runaways = inverse->Undetermined();
  if (runaways.empty()) {
    const Vector point = problem_.ToUser(outer.best_point);
    const Vector step = problem_.ToUser(inverse_hessian_.Solve(outer.totals.gradient));
    for (int j = 0; j < traits_.coefficients; ++j) {
      if (std::abs(step[j]) > kRunawayShare * std::abs(point[j])) runaways.push_back(j);
    }
  }
  std::erase_if(runaways, [&](int j) { return j >= traits_.coefficients; });
  return runaways;
}

}  // namespace asysonata
