#include "agent/optim/refiner.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/optim/coefficient_errors.h"
#include "agent/optim/extended_cholesky.h"
#include "agent/optim/refined_solution.h"
#include "agent/optim/runaway.h"

namespace asysonata {
namespace {

using RequestKind = ExactRequest::Kind;

// A far-out row's margin grows by 1 a step until its curvature is gone, at twice the logarithm of
// its cell. This allows for the largest cell whose square is finite, and for the line searches.
constexpr uint64_t kMostTrials = 800;
// The error of a sum of rows' rises, relative to its terms.
constexpr double kRiseRounding = 2e-15;
// A Newton step that moves no margin by more than this is sure to descend.
constexpr double kSafeMove = 0.5;
// After a full step that moved no margin by more than this, the Hessian stands, and the next step
// is smaller by this factor again.
constexpr double kStillMove = 1e-4;
// The last step is taken unchecked, and must be this short for the residuals to stand.
constexpr double kLastStep = 1e-5;
// In an exact fit the residuals have no scale of their own, and this share of a margin stands in.
constexpr double kLeastResidualShare = 1e-20;

// Conjugate gradients take some tens of products a step on usual data.
constexpr uint64_t kMostProducts = 5000;
// Until the margins stand still a rough step will do, which leaves this share of the gradient.
constexpr double kRoughReduction = 1e-4;
// Past this, the residual that the recurrence gives is no longer the true one, and a direction that
// is this much flatter than the rest is lost in the sums.
constexpr double kUtmostReduction = 1e-26;

// A row that is fitted to e^-10 may be on its way to infinity. One taken wrongly for such does no
// harm, since only a direction that passes the test of every row counts.
constexpr double kSaturatedFit = 10;
constexpr uint64_t kTrialsBetweenSearches = 8;
constexpr double kStepsAhead = 1000;
// Each projection rules out the rows that the last one harmed; two or three are usual.
constexpr uint64_t kMostProjections = 8;
// A direction as flat as this may be one of recession that rounding in the cells has blocked.
constexpr double kSuspectPivot = 1e-9;

}  // namespace

Refiner::Refiner(const LocalProblem& problem, const SolverOptions& options, OuterState* outer)
    : problem_(problem),
      traits_(problem.traits()),
      options_(options),
      outer_(*outer),
      state_(outer->refinement),
      request_(state_.request ? *state_.request : ExactRequest{}) {}

void Refiner::Begin(bool suspects_separation) {
  // A wide model comes back, and must not try again what it has tried.
  state_ = {.trials = state_.trials, .searched_at = state_.searched_at};
  if (HasExactSteps(traits_)) {
    request_.point = ExtendedVector::From(problem_.ToUser(outer_.best_point));
  }
  if (suspects_separation && traits_.may_be_unbounded) BeginSearch();
  outer_.rounds = 0;
  state_.request = std::make_shared<ExactRequest>(std::move(request_));
}

std::optional<Stop> Refiner::Judge(const Totals& totals) {
  outer_.accepted = false;
  std::optional<Stop> stop = !request_.probe.empty()                 ? JudgeProduct(totals)
                             : request_.kind == RequestKind::kNewton ? JudgeTrial(totals)
                             : request_.kind == RequestKind::kRank   ? JudgeRank(totals)
                                                                     : JudgeDirection(totals);
  state_.request = ended_ ? nullptr : std::make_shared<ExactRequest>(std::move(request_));
  return stop;
}

std::optional<Stop> Refiner::JudgeTrial(const Totals& totals) {
  if (++state_.trials > kMostTrials) return GiveUp();
  if (request_.from.empty()) {
    if (!totals.overflow) return Advance(totals);
    request_.point = ExtendedVector::Zeros(traits_.dimension);
    return state_.trials > 1 ? GiveUp() : std::nullopt;
  }
  const ExactSums* sums = totals.exact.get();
  if (!totals.overflow &&
      (sums->rise <= kRiseRounding * sums->rise_magnitude || LargestOf(sums->moves) <= kSafeMove)) {
    return Advance(totals);
  }
  BackOff(totals);
  return std::nullopt;
}

// A row that is fitted perfectly has no curvature, so the step knows nothing of it, and may be too
// long by any factor. The strain says by how much. An overflow does not say: the step may have only
// just crossed the barrier of an inverse link, so the cuts begin mild and square.
void Refiner::BackOff(const Totals& totals) {
  const double factor = totals.overflow ? std::clamp(state_.length, 1e-3, 0.5)
                                        : std::min(0.5, 0.9 / LargestOf(totals.exact->strains));
  state_.length *= factor;
  for (size_t j = 0; j < request_.point.size(); ++j) {
    request_.point.Set(j, request_.from[j] + (request_.point[j] - request_.from[j]) * factor);
  }
}

std::optional<Stop> Refiner::Advance(const Totals& totals) {
  if (traits_.has_runaway_intercept && totals.magnitude < kVanishedObjective) {
    return Stop{Stop::Reason::kRunawayIntercept, totals.magnitude, kVanishedObjective};
  }
  const bool still =
      !request_.from.empty() && state_.length == 1 && LargestOf(totals.exact->moves) <= kStillMove;
  state_.still_steps = still ? state_.still_steps + 1 : 0;
  state_.length = 1;
  if (IsNarrow(traits_)) return StepByFactoring(totals);
  if (traits_.may_be_unbounded && totals.exact->saturated > 0) return GiveUp();
  request_.from = {};
  // What earlier probes have shown of the Hessian holds for as long as that stands.
  const bool stands = state_.partial && (traits_.quadratic || still);
  ConjugateGradients solve(traits_, totals, outer_.totals.bulk,
                           {.flattest = stands ? state_.partial->flattest : 1});
  request_.probe = solve.Begin();
  return StepOrProbe(totals, solve);
}

double Refiner::ScaleOfResiduals(const Totals& totals) const {
  if (!traits_.quadratic) return 1;
  const double rows = std::max(static_cast<double>(totals.rows), 1.0);
  return std::max({std::sqrt(std::abs(totals.exact->deviance) / rows),
                   kLeastResidualShare * TypicalMargin(traits_, totals, request_.point.high),
                   1e-290});
}

std::optional<double> Refiner::TakeStep(const ExtendedVector& step, double decrement,
                                        double scale) {
  if (!IsFinite(step) || !std::isfinite(decrement + scale)) {
    return std::nullopt;
  }
  const double distance = std::min(decrement / scale, 1.0);
  // Least squares also needs its residuals, which only the distance vouches for.
  const double error = traits_.quadratic
                           ? distance
                           : std::ranges::max(StepErrors(request_.point.high, step.high, distance));
  outer_.accepted = true;
  outer_.error = traits_.quadratic || state_.still_steps > 0 ? error : 1;
  request_.from = request_.point;
  request_.point.AddScaled({-1}, step);
  return outer_.error;
}

bool Refiner::IsLastStep(double length, double error_left) const {
  return length <= kLastStep && error_left <= std::max(options_.tolerance, 1e-16);
}

std::optional<Stop> Refiner::StepByFactoring(const Totals& totals) {
  const ExactSums& sums = *totals.exact;
  const ExtendedCholesky hessian(sums.matrix, traits_.dimension);
  const ExtendedVector step = hessian.Solve(sums.gradient);
  const double decrement = std::sqrt(std::abs(Dot(step, sums.gradient).high));
  const std::optional<double> length = TakeStep(step, decrement, ScaleOfResiduals(totals));
  if (!length) return GiveUp();
  const double left = *length * std::max(kStillMove, hessian.rounding());
  const bool settled = IsLastStep(*length, left);
  if (hessian.nullity() > 0 && !state_.nullity) {
    request_.kind = RequestKind::kRank;
    return std::nullopt;
  }
  // The rows span a direction in which the Hessian has nothing left, beside its largest terms.
  const bool lost = hessian.nullity() > state_.nullity.value_or(0);
  const bool suspect = settled ? (lost || hessian.least_pivot() < kSuspectPivot) &&
                                     !std::exchange(state_.searched_at_end, true)
                               : outer_.number >= state_.searched_at + kTrialsBetweenSearches &&
                                     state_.trials >= kTrialsBetweenSearches;
  if (suspect && traits_.may_be_unbounded) {
    BeginSearch();
    // Where the other rows' own fit is steep, the point has more of that than of the way to
    // infinity, which is then all that the step has. So every other search looks far ahead.
    if (!settled && state_.trials / kTrialsBetweenSearches % 2 == 0) {
      AddScaled(-kStepsAhead, step.high, request_.direction);
    }
    return std::nullopt;
  }
  if (!settled) return std::nullopt;
  PooledSolution solution = RefinedSolution(problem_, totals, hessian, request_.point, decrement);
  if (lost) {
    return Stop{Stop::Reason::kLostCurvature, static_cast<double>(hessian.nullity()),
                static_cast<double>(state_.nullity.value_or(0)), std::move(solution.undetermined)};
  }
  solution.error = std::max(left, 1e-16);
  return StopAt(std::move(solution), outer_, options_);
}

std::optional<Stop> Refiner::JudgeProduct(const Totals& totals) {
  if (totals.overflow || ++state_.products > kMostProducts) return GiveUp();
  ConjugateGradients solve(traits_, totals, outer_.totals.bulk, *state_.partial);
  request_.probe = solve.Advance(request_.probe);
  return StepOrProbe(totals, solve);
}

// A saturated row can hold nearly all of a column's diagonal, or be on its way to infinity, and the
// estimate sees neither. So beside one only the ridge's bound will do. Where the Hessian changes,
// it takes a step that was solved in full and proved still, and then one more.
std::optional<Stop> Refiner::StepOrProbe(const Totals& totals, const ConjugateGradients& solve) {
  if (!IsFinite(solve.partial()) || !IsFinite(request_)) return GiveUp();
  state_.partial = std::make_shared<PartialStep>(solve.partial());
  const double decrement = solve.Decrement();
  const double scale = ScaleOfResiduals(totals);
  const double bound = solve.BoundOnRest() / scale;
  const bool trusts_estimate = traits_.quadratic || traits_.may_be_unbounded;
  const double rest = trusts_estimate ? std::min(bound, solve.EstimateOfRest() / scale) : bound;
  const bool solved = rest <= std::max(kStillMove * decrement / scale, options_.tolerance / 10);
  const bool rough = !traits_.quadratic && state_.still_steps == 0;
  if (!solved && !request_.probe.empty() &&
      solve.Reduction() > (rough ? kRoughReduction : kUtmostReduction)) {
    return std::nullopt;
  }
  request_.probe = {};
  if (!solved) state_.still_steps = 0;
  const std::optional<double> length = TakeStep(solve.partial().step, decrement, scale);
  if (!length || (!solved && decrement == 0)) return GiveUp();
  const double left = *length * kStillMove + rest;
  if (!IsLastStep(*length, left) || (!traits_.quadratic && state_.still_steps < 2)) {
    return std::nullopt;
  }
  if (solve.Flattest() < kUtmostReduction) return GiveUp();
  PooledSolution solution =
      SolutionAfterStep(traits_, totals, problem_.Normalised(request_.point.high), decrement,
                        solve.LargestVariances());
  solution.bounded = bound <= std::max(kPromisedError / 2, options_.tolerance);
  solution.error = std::max(left, 1e-16);
  if (solution.bounded) solution.error = std::max(solution.error, bound);
  return StopAt(std::move(solution), outer_, options_);
}

// In a wide model, L-BFGS may yet end on its estimate.
std::optional<Stop> Refiner::GiveUp() {
  if (IsNarrow(traits_)) return StopShort(Stop::Reason::kStalled, outer_, options_);
  state_.partial = nullptr;
  ended_ = true;
  return std::nullopt;
}

// Where rows are on their way to infinity, the point is a direction of recession plus the finite
// fit of the other rows. So the point itself is tried first, which settles complete separation, and
// then its part in the null space of the other rows.
void Refiner::BeginSearch() {
  request_.kind = RequestKind::kRecession;
  request_.direction =
      !request_.from.empty() ? request_.from.high : problem_.ToUser(outer_.best_point);
  request_.least_gain = kSaturatedFit;
  state_.projections = 0;
  state_.searched_at = outer_.number;
}

void Refiner::EndSearch() {
  request_.kind = RequestKind::kNewton;
  request_.direction.clear();
  state_.searched_at = outer_.number;
  ended_ = !IsNarrow(traits_);
}

std::optional<Stop> Refiner::JudgeDirection(const Totals& totals) {
  const ExactSums* sums = totals.exact.get();
  if (totals.overflow || ++state_.projections > kMostProjections) {
    EndSearch();
    return std::nullopt;
  }
  if (sums->improved == 0) {
    // Rows that steep features already fit perfectly leave it to chance which way the point lies
    // along the direction that separates them. So the opposite gets one try.
    Scale(-1, request_.direction);
    const uint64_t tried = std::exchange(state_.projections, kMostProjections - 1);
    if (sums->worsened == 0 || tried == 1 || tried == kMostProjections) EndSearch();
    return std::nullopt;
  }
  if (sums->worsened == 0) {
    const bool complete = sums->unmoved == 0;
    // Only counts have no bound below which the labels are separated.
    if (complete && traits_.separated_below == -kNever) {
      return Stop{Stop::Reason::kRunawayIntercept};
    }
    state_.separates_all = complete;
    request_.kind = RequestKind::kRank;
    return std::nullopt;
  }
  request_.direction = HarmlessPart(traits_, *sums, request_.direction);
  request_.least_gain = 0;
  if (!AllFinite(request_.direction) || Norm(request_.direction) == 0) EndSearch();
  return std::nullopt;
}

std::optional<Stop> Refiner::JudgeRank(const Totals& totals) {
  if (!request_.direction.empty()) {
    const bool complete = state_.separates_all;
    Stop stop = complete ? Stop{Stop::Reason::kAllSeparated}
                         : StopShort(Stop::Reason::kSomeSeparated, outer_, options_);
    if (!totals.overflow) {
      stop.parameters = RunawayParameters(traits_, *totals.exact, request_.direction, complete);
    }
    return stop;
  }
  if (totals.overflow) return StopShort(Stop::Reason::kStalled, outer_, options_);
  state_.nullity = ExtendedCholesky(totals.exact->matrix, traits_.dimension).nullity();
  request_.kind = RequestKind::kNewton;
  return std::nullopt;
}

}  // namespace asysonata
