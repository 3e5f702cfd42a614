#include "agent/core/stopping_rule.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/core/certificate.h"
#include "agent/core/refiner.h"
#include "agent/core/verdicts.h"

namespace asysonata {
namespace {

// If rounding stops all progress, an overall estimate within this is accepted.
constexpr double kAcceptableError = 3e-7;
// Past this, a stalled coefficient has too few digits for a warning to do.
constexpr double kUselessError = 1e-2;
// Far from an optimum that is this uncertain, a stall is taken for separation.
constexpr double kRunawayError = 1e-4;
// On the way to infinity each Newton step adds a like amount to a coefficient, so it stays a fair
// share of it, while the steps of those that have a limit vanish.
constexpr double kRunawayShare = 1e-3;

// Surveys without progress before giving up: with the true Hessian or a fixed step, and without.
constexpr uint64_t kStallLimit = 12;
constexpr uint64_t kFixedStepStallLimit = 25;
constexpr uint64_t kSecantStallLimit = 300;
// The same where a refinement can take over.
constexpr uint64_t kStallsBeforeRefining = 3;
constexpr uint64_t kSecantStallsBeforeRefining = 40;
// Newton's method ends an ordinary fit in a dozen surveys, and L-BFGS in a few hundred.
constexpr uint64_t kSurveysBeforeRefining = 40;
constexpr uint64_t kSecantSurveysBeforeRefining = 500;
// A wide model is searched for separation this often, and again before a verdict unless the last
// search is this recent.
constexpr uint64_t kSurveysBetweenSearches = 100;
constexpr uint64_t kRecentSearch = 30;

}  // namespace

StoppingRule::StoppingRule(const LocalProblem& problem, const SolverOptions& options,
                           const Metric& metric, const Comparison& comparison,
                           const ErrorEstimate& estimate)
    : problem_(problem),
      traits_(problem.traits()),
      options_(options),
      metric_(metric),
      comparison_(comparison),
      estimate_(estimate) {}

std::optional<Verdict> StoppingRule::Apply(Finding& finding) const {
  const bool separated = finding.totals.value < traits_.separated_below;
  if (!separated && traits_.has_runaway_intercept &&
      finding.totals.magnitude < kVanishedObjective) {
    return RunawayInterceptVerdict(finding);
  }
  const Sign sign = separated ? Sign::kSeparated : ReadSign(finding);
  if (!traits_.refinable) return Believe(sign, finding);
  return IsNarrow(traits_) ? ProveNarrow(sign, finding) : ProveWide(sign, finding);
}

StoppingRule::Sign StoppingRule::ReadSign(Finding& finding) const {
  if (finding.accepted && estimate_.strict <= options_.tolerance && !comparison_.curvature_fading) {
    return Sign::kConverged;
  }
  const bool near = estimate_.overall <= std::max(kAcceptableError, options_.tolerance);
  const bool acceptable = near && estimate_.worst <= std::max(kPromisedError, options_.tolerance);
  uint64_t limit = metric_.exact() || acceptable ? kStallLimit : kSecantStallLimit;
  if (!AllowsLeaps(options_)) limit = kFixedStepStallLimit;
  if (finding.stalls < limit) return Sign::kNone;

  if (AllowsLeaps(options_) && traits_.may_be_unbounded &&
      (comparison_.curvature_fading || estimate_.overall > kRunawayError)) {
    return Sign::kLostCurvature;
  }
  if (acceptable || (near && estimate_.worst <= kUselessError)) {
    finding.error = std::max(estimate_.overall, estimate_.worst);
    return Sign::kConverged;
  }
  if (!options_.step || comparison_.flat) return Sign::kStalled;
  // A diminishing step may yet come down far enough.
  return options_.step_decay > 0 ? Sign::kNone : Sign::kDiverged;
}

std::optional<Verdict> StoppingRule::ProveNarrow(Sign sign, Finding& finding) const {
  const bool exact = metric_.exact();
  const bool stuck =
      finding.stalls >= (exact ? kStallsBeforeRefining : kSecantStallsBeforeRefining);
  const bool overdue =
      finding.number >= (exact ? kSurveysBeforeRefining : kSecantSurveysBeforeRefining);
  if (sign == Sign::kConverged && exact) {
    Solution solution;
    const Certificate certificate =
        Certify(problem_, metric_, finding, options_.tolerance, AllowsLeaps(options_), solution);
    if (certificate == Certificate::kHolds) {
      return ConvergedVerdict(problem_, finding, solution, options_);
    }
    if (certificate == Certificate::kTooEarly && !stuck && !(overdue && AllowsLeaps(options_))) {
      if (!AllowsLeaps(options_)) return std::nullopt;
      finding.rounds = 0;
      finding.leaps_due = 1;
      return std::nullopt;
    }
  } else if (sign == Sign::kConverged) {
    if (estimate_.each.bound <= std::max(kPromisedError, options_.tolerance)) {
      return BelieveConverged(finding);
    }
  } else if (sign != Sign::kSeparated &&
             (!AllowsLeaps(options_) || (sign == Sign::kNone && !stuck && !overdue))) {
    // A method that the user has chosen is checked at its end, but never helped to get there.
    return Believe(sign, finding);
  }
  Refiner(problem_, options_, &finding).Begin(sign != Sign::kConverged);
  return std::nullopt;
}

std::optional<Verdict> StoppingRule::ProveWide(Sign sign, Finding& finding) const {
  const uint64_t searched_at = finding.refinement.searched_at;
  const bool due = sign == Sign::kNone
                       ? finding.number >= searched_at + kSurveysBetweenSearches
                       : searched_at == 0 || finding.number >= searched_at + kRecentSearch;
  if (traits_.may_be_unbounded && due && AllowsLeaps(options_)) {
    Refiner(problem_, options_, &finding).Begin(true);
    return std::nullopt;
  }
  if (NeedsConjugateGradients(sign, finding)) {
    Refiner(problem_, options_, &finding).Begin(false);
    return std::nullopt;
  }
  return Believe(sign == Sign::kLostCurvature ? Sign::kStalled : sign, finding);
}

bool StoppingRule::NeedsConjugateGradients(Sign sign, const Finding& finding) const {
  const bool tried = finding.refinement.trials > 0;
  if (tried || IsBounded() || !UsesConjugateGradients(traits_) || !AllowsLeaps(options_))
    return false;
  // With a ridge, they can turn an estimate into a bound.
  if (sign == Sign::kConverged) return estimate_.worst > kPromisedError || traits_.ridge > 0;
  if (sign == Sign::kNone) return finding.stalls >= kSecantStallsBeforeRefining;
  return sign != Sign::kSeparated;
}

bool StoppingRule::IsBounded() const {
  return estimate_.each.bound <= std::max(kPromisedError, kBoundOverTolerance * options_.tolerance);
}

std::optional<Verdict> StoppingRule::Believe(Sign sign, const Finding& finding) const {
  switch (sign) {
    case Sign::kConverged:
      return BelieveConverged(finding);
    case Sign::kSeparated:
      return UnboundedVerdict(problem_, finding, {}, true);
    case Sign::kLostCurvature:
      return BelieveLostCurvature(finding);
    case Sign::kStalled:
      return AllowsLeaps(options_) && finding.nearly_collinear ? Unresolved(finding)
                                                               : StalledVerdict(problem_, finding);
    case Sign::kDiverged:
      return DivergedVerdict(options_, "the objective keeps rising or swinging");
    case Sign::kNone:
      break;
  }
  return std::nullopt;
}

Verdict StoppingRule::BelieveConverged(const Finding& finding) const {
  if (const DenseInverse* inverse = metric_.dense(); inverse && metric_.exact()) {
    // A direction that had curvature at the start has lost it all: its rows are fitted perfectly.
    if (traits_.may_be_unbounded && std::cmp_greater(inverse->dependent(), finding.dependent)) {
      return BelieveLostCurvature(finding);
    }
    if (inverse->unresolved()) return Unresolved(finding);
  }
  Solution solution = SolutionAtAnchor(problem_, metric_, finding);
  if (estimate_.worst > kPromisedError) solution.rounding = estimate_.each.errors;
  solution.bounded = IsBounded();
  if (solution.bounded) solution.error = estimate_.each.bound;
  return ConvergedVerdict(problem_, finding, solution, options_);
}

Verdict StoppingRule::BelieveLostCurvature(const Finding& finding) const {
  if (finding.nearly_collinear) return Unresolved(finding);
  return UnboundedVerdict(problem_, finding, LikelyRunaways(finding), false);
}

Verdict StoppingRule::Unresolved(const Finding& finding) const {
  const DenseInverse& inverse = *metric_.dense();
  const bool lost =
      inverse.unresolved() || std::cmp_greater(inverse.dependent(), finding.dependent);
  return UnresolvedVerdict(problem_, finding,
                           lost ? inverse.Undetermined() : inverse.NearlyDependent());
}

std::vector<int> StoppingRule::LikelyRunaways(const Finding& finding) const {
  const DenseInverse* inverse = metric_.dense();
  if (inverse == nullptr || finding.dependent > 0) return {};
  std::vector<int> runaways = inverse->Undetermined();
  if (runaways.empty()) {
    const Vector point = problem_.ToUser(finding.anchor);
    const Vector step = problem_.ToUser(metric_.Solve(finding.totals.gradient));
    for (int j = 0; j < traits_.coefficients; ++j) {
      if (std::abs(step[j]) > kRunawayShare * std::abs(point[j])) runaways.push_back(j);
    }
  }
  std::erase_if(runaways, [&](int j) { return j >= traits_.coefficients; });
  return runaways;
}

}  // namespace asysonata
