#include "agent/core/refiner.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "agent/core/coefficient_errors.h"
#include "agent/core/extended_cholesky.h"
#include "agent/core/linear.h"
#include "agent/core/refined_solution.h"
#include "agent/core/runaway.h"
#include "agent/core/verdicts.h"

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

// A row that is fitted to e^-10 may be on its way to infinity. One taken wrongly for such does no
// harm, since only a direction that passes the test of every row counts.
constexpr double kSaturatedFit = 10;
constexpr uint64_t kTrialsBetweenSearches = 8;
// Each projection rules out the rows that the last one harmed; two or three are usual.
constexpr uint64_t kMostProjections = 8;
// A direction as flat as this may be one of recession that rounding in the cells has blocked.
constexpr double kSuspectPivot = 1e-9;

}  // namespace

Refiner::Refiner(const LocalProblem& problem, const SolverOptions& options, Finding* finding)
    : problem_(problem),
      traits_(problem.traits()),
      options_(options),
      finding_(*finding),
      state_(finding->refinement),
      request_(state_.request ? *state_.request : ExactRequest{}) {}

void Refiner::Begin(bool suspects_separation) {
  state_ = {};
  if (IsNarrow(traits_)) request_.point = ExtendedVector::From(problem_.ToUser(finding_.anchor));
  if (suspects_separation && traits_.may_be_unbounded) BeginSearch();
  finding_.rounds = 0;
  finding_.leaps_due = std::max<uint64_t>(finding_.leaps_due, 1);
  state_.request = std::make_shared<ExactRequest>(std::move(request_));
}

std::optional<Verdict> Refiner::Judge(const Totals& totals) {
  finding_.accepted = false;
  std::optional<Verdict> verdict = request_.kind == RequestKind::kNewton ? JudgeTrial(totals)
                                   : request_.kind == RequestKind::kRank ? JudgeRank(totals)
                                                                         : JudgeDirection(totals);
  state_.request = ended_ ? nullptr : std::make_shared<ExactRequest>(std::move(request_));
  return verdict;
}

std::optional<Verdict> Refiner::JudgeTrial(const Totals& totals) {
  if (++state_.trials > kMostTrials) return StalledVerdict(problem_, finding_);
  if (request_.from.empty()) {
    if (!totals.overflow) return Advance(totals);
    request_.point = ExtendedVector::Zeros(traits_.dimension);
    return state_.trials > 1 ? std::optional(StalledVerdict(problem_, finding_)) : std::nullopt;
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
// long by any factor. The strain says by how much.
void Refiner::BackOff(const Totals& totals) {
  const double factor =
      totals.overflow ? 1e-3 : std::min(0.5, 0.9 / LargestOf(totals.exact->strains));
  state_.length *= factor;
  for (size_t j = 0; j < request_.point.size(); ++j) {
    request_.point.Set(j, request_.from[j] + (request_.point[j] - request_.from[j]) * factor);
  }
}

std::optional<Verdict> Refiner::Advance(const Totals& totals) {
  if (traits_.has_runaway_intercept && totals.magnitude < kVanishedObjective) {
    return RunawayInterceptVerdict(finding_);
  }
  const ExactSums& sums = *totals.exact;
  const size_t size = traits_.dimension;
  const ExtendedCholesky hessian(sums.matrix, size);
  const ExtendedVector step = hessian.Solve(sums.gradient);
  Extended square;
  double margins = 0;
  for (size_t j = 0; j < size; ++j) {
    square = square + step[j] * sums.gradient[j];
    margins += sums.matrix.high[PackedIndex(size, j, j)] * std::pow(request_.point.high[j], 2);
  }
  const double decrement = std::sqrt(std::abs(square.high));
  if (!AllFinite(step.high) || !AllFinite(step.low) || !std::isfinite(decrement + margins)) {
    return StalledVerdict(problem_, finding_);
  }
  const double rows = std::max(static_cast<double>(totals.rows), 1.0);
  const double scale = !traits_.quadratic
                           ? 1
                           : std::max({std::sqrt(std::abs(sums.deviance) / rows),
                                       kLeastResidualShare * std::sqrt(margins / rows), 1e-290});
  const double distance = std::min(decrement / scale, 1.0);
  // Least squares also needs its residuals, which only the distance vouches for.
  const double error = traits_.quadratic
                           ? distance
                           : std::ranges::max(StepErrors(request_.point.high, step.high, distance));
  const bool stands = traits_.quadratic || (!request_.from.empty() && state_.length == 1 &&
                                            LargestOf(sums.moves) <= kStillMove);
  const double left = error * std::max(kStillMove, hessian.rounding());
  const bool settled = stands && error <= kLastStep && left <= std::max(options_.tolerance, 1e-16);

  finding_.accepted = true;
  finding_.error = stands ? error : 1;
  state_.length = 1;
  request_.from = request_.point;
  request_.point.AddScaled({-1}, step);
  if (hessian.nullity() > 0 && !state_.nullity) {
    request_.kind = RequestKind::kRank;
    return std::nullopt;
  }
  // The rows span a direction in which the Hessian has nothing left, beside its largest terms.
  const bool lost = hessian.nullity() > state_.nullity.value_or(0);
  const bool suspect = settled ? (lost || hessian.least_pivot() < kSuspectPivot) &&
                                     !std::exchange(state_.searched_at_end, true)
                               : finding_.number >= state_.searched_at + kTrialsBetweenSearches &&
                                     state_.trials >= kTrialsBetweenSearches;
  if (suspect && traits_.may_be_unbounded) {
    BeginSearch();
    return std::nullopt;
  }
  if (!settled) return std::nullopt;
  Solution solution = RefinedSolution(traits_, totals, hessian, request_.point, decrement);
  if (lost) return LostCurvatureVerdict(problem_, finding_, solution.undetermined);
  solution.error = std::max(left, 1e-16);
  return ConvergedVerdict(problem_, finding_, solution, options_);
}

// Where rows are on their way to infinity, the point is a direction of recession plus the finite
// fit of the other rows. So the point itself is tried first, which settles complete separation, and
// then its part in the null space of the other rows.
void Refiner::BeginSearch() {
  request_.kind = RequestKind::kRecession;
  request_.direction =
      !request_.from.empty() ? request_.from.high : problem_.ToUser(finding_.anchor);
  request_.least_gain = kSaturatedFit;
  state_.projections = 0;
  state_.searched_at = finding_.number;
}

void Refiner::EndSearch() {
  request_.kind = RequestKind::kNewton;
  request_.direction.clear();
  state_.searched_at = finding_.number;
  ended_ = !IsNarrow(traits_);
}

std::optional<Verdict> Refiner::JudgeDirection(const Totals& totals) {
  const ExactSums* sums = totals.exact.get();
  if (totals.overflow || sums->improved == 0 || ++state_.projections > kMostProjections) {
    EndSearch();
    return std::nullopt;
  }
  if (sums->worsened == 0) {
    const bool complete = sums->unmoved == 0;
    // Only counts have no bound below which the labels are separated.
    if (complete && traits_.separated_below == -kNever) return RunawayInterceptVerdict(finding_);
    state_.separates_all = complete;
    request_.kind = RequestKind::kRank;
    return std::nullopt;
  }
  request_.direction = HarmlessPart(traits_, *sums, request_.direction);
  request_.least_gain = 0;
  if (!AllFinite(request_.direction) || Norm(request_.direction) == 0) EndSearch();
  return std::nullopt;
}

std::optional<Verdict> Refiner::JudgeRank(const Totals& totals) {
  if (!request_.direction.empty()) {
    const bool complete = state_.separates_all;
    return UnboundedVerdict(
        problem_, finding_,
        totals.overflow ? std::vector<int>()
                        : RunawayParameters(traits_, *totals.exact, request_.direction, complete),
        complete);
  }
  if (totals.overflow) return StalledVerdict(problem_, finding_);
  state_.nullity = ExtendedCholesky(totals.exact->matrix, traits_.dimension).nullity();
  request_.kind = RequestKind::kNewton;
  return std::nullopt;
}

}  // namespace asysonata
