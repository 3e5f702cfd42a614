#include "agent/optim/proximal_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/optim/coefficient_errors.h"
#include "agent/optim/lasso_model.h"

namespace asysonata {
namespace {

// Up to this many parameters, the working set is every feature.
constexpr int kMostForWholeBlock = 400;
// Past that it may grow by this many features at a time, or double.
constexpr size_t kLeastGrowth = 100;
// A zero whose slope is this share of the penalty may well leave zero at the next step.
constexpr double kNearlyFree = 0.8;
// A working set that is this full of features in use has too little room for others.
constexpr size_t kCrowdedBlock = kMostBlockParameters * 9 / 10;

// A far-out row that holds a column's curvature loses most of it at each step, however short.
constexpr double kStandingCurvature = 1e-2;

// As in LineSearch and StoppingRule.
constexpr double kProximalDecrease = 1e-4;
constexpr double kProximalFlatShare = 1e-10;
constexpr uint64_t kNewtonStalls = 12;
constexpr uint64_t kSecantStalls = 300;
constexpr double kEstimateSlack = 30;
constexpr double kFewDigits = 1e-2;

std::vector<int32_t> FeaturesInUse(const ProblemTraits& traits, const Vector& first,
                                   const Vector& second) {
  const int features = traits.coefficients / traits.outputs;
  std::vector<int32_t> used;
  for (int feature = 0; feature < features; ++feature) {
    bool is_used = traits.dimension <= kMostForWholeBlock;
    for (int j = feature; j < traits.coefficients; j += features)
      is_used |= first[j] != 0 || second[j] != 0;
    if (is_used) used.push_back(feature);
  }
  return used;
}

}  // namespace

ProximalSearch::ProximalSearch(const LocalProblem& problem, const SolverOptions& options,
                               Query first)
    : problem_(problem), traits_(problem.traits()), options_(options), query_(std::move(first)) {
  takes_secant_steps_ =
      query_.indices.size() < FeaturesInUse(traits_, query_.point, query_.point).size();
  state_.error = state_.error_before_stalls = 1;
}

Query ProximalSearch::QueryAt(const ProblemTraits& traits, Vector point) {
  std::vector<int32_t> used = FeaturesInUse(traits, point, point);
  if (used.size() * traits.outputs > kCrowdedBlock) used.clear();
  return {.kind = Query::Kind::kBlock, .point = std::move(point), .indices = std::move(used)};
}

std::optional<Stop> ProximalSearch::Advance(const Totals& answer) {
  const bool is_first = state_.best_point.empty();
  if (answer.overflow && is_first) return Stop{Stop::Reason::kOverflowAtStart};
  Totals trial{.rows = answer.rows, .overflow = answer.overflow};
  Vector block;
  if (!answer.overflow) {
    const Vector& sums = answer.answer.high;
    weight_ = sums[kBlockWeight];
    lambda_ = traits_.lasso * weight_;
    trial.value = sums[kBlockValue] + PenaltyOf(query_.point);
    trial.magnitude = sums[kBlockMagnitude] + PenaltyOf(query_.point);
    auto next = sums.begin() + kBlockSums;
    for (Vector* each : {&trial.gradient, &trial.curvature, &trial.bulk}) {
      each->assign(next, next + traits_.dimension);
      next += traits_.dimension;
    }
    if (Norm(trial.bulk) == 0) trial.bulk.clear();
    if (traits_.label_sums > 0) trial.label_sums = {weight_};
    block.assign(next, sums.end());
  }

  const Comparison comparison = is_first ? Comparison{.better = true} : Compare(trial);
  state_.accepted = comparison.better;
  state_.stalls += comparison.flat || LineSearch::IsExhausted(state_.newton_length) ? 1 : 0;
  if (!is_first)
    state_.newton_length = std::min(LineSearch::NextLength(state_.newton_length, comparison), 1.0);
  if (!comparison.better) {
    AskAlongStep();
    return StopIfStalled();
  }
  Accept(std::move(trial));
  if (traits_.has_runaway_intercept && state_.totals.magnitude < kVanishedObjective) {
    return Stop{Stop::Reason::kRunawayIntercept, state_.totals.magnitude, kVanishedObjective};
  }
  if (std::optional<Stop> stop =
          takes_secant_steps_ ? PlanSecantStep() : PlanNewtonStep(std::move(block)))
    return stop;
  // A fading row is progress that the objective is too flat to show.
  if (!comparison.flat || !curvature_stands_ || state_.error < state_.error_before_stalls / 2) {
    state_.stalls = 0;
    state_.error_before_stalls = state_.error;
  }
  AskAlongStep();
  return StopIfStalled();
}

// Armijo's rule, with the penalty's rise in the place of its slope (Tseng and Yun, 2009).
Comparison ProximalSearch::Compare(const Totals& trial) const {
  if (trial.overflow) return {.rise = kNever};
  const Totals& best = state_.totals;
  const Vector move = Difference(query_.point, state_.best_point);
  Comparison comparison{.rise = trial.value - best.value};
  for (int j = 0; j < traits_.dimension; ++j) {
    const double penalty =
        j < traits_.coefficients
            ? lambda_ * (std::abs(query_.point[j]) - std::abs(state_.best_point[j]))
            : 0;
    comparison.first_slope += best.gradient[j] * move[j] + penalty;
    comparison.last_slope += trial.gradient[j] * move[j] + penalty;
  }
  comparison.flat = std::abs(comparison.rise) <= kProximalFlatShare * best.magnitude;
  if (comparison.flat) comparison.rise = (comparison.first_slope + comparison.last_slope) / 2;
  // A step within the tolerance is taken for what it shows of the curvature, or of other features.
  comparison.better =
      comparison.rise < kProximalDecrease * std::min(comparison.first_slope, 0.0) ||
      (comparison.flat && (state_.decrement <= options_.tolerance || Norm(move) == 0));
  return comparison;
}

void ProximalSearch::Accept(Totals trial) {
  const Totals& last = state_.totals;
  curvature_stands_ = traits_.quadratic || !state_.best_point.empty();
  for (size_t j = 0; j < state_.best_point.size(); ++j) {
    curvature_stands_ &=
        std::abs(trial.curvature[j] - last.curvature[j]) <= kStandingCurvature * last.curvature[j];
  }
  if (takes_secant_steps_ && !state_.best_point.empty()) {
    secants_.Remember(Difference(query_.point, state_.best_point),
                      Difference(trial.gradient, last.gradient));
  }
  state_.best_point = query_.point;
  state_.totals = std::move(trial);
}

std::optional<Stop> ProximalSearch::PlanNewtonStep(Vector block) {
  const std::vector<int> parameters = BlockParameters(traits_, query_.indices);
  LassoModel model{.hessian = std::move(block),
                   .coefficients = query_.indices.size() * traits_.outputs,
                   .lambda = lambda_};
  for (const int j : parameters) {
    model.point.push_back(state_.best_point[j]);
    model.gradient.push_back(state_.totals.gradient[j]);
  }
  const LassoMinimum minimum = Minimise(model);
  if (!AllFinite(minimum.point) || !std::isfinite(minimum.decrement))
    return StopShort(Stop::Reason::kStalled, state_, options_);

  OuterState smoothed = Smoothed();
  target_ = state_.best_point;
  Vector outside = smoothed.totals.gradient;
  for (size_t k = 0; k < parameters.size(); ++k) {
    target_[parameters[k]] = minimum.point[k];
    outside[parameters[k]] = 0;
  }
  const bool holds_all = std::ranges::count(outside, 0.0) == traits_.dimension;
  state_.decrement =
      Relative(minimum.decrement, ResidualScale(traits_, state_.best_point, smoothed.totals));
  errors_ = StepErrors(problem_.ToUser(state_.best_point),
                       problem_.ToUser(Difference(target_, state_.best_point)), state_.decrement);
  AllowForFarCells(smoothed.totals, errors_);
  state_.error = holds_all && minimum.solved ? std::ranges::max(errors_) : 1;
  if (state_.error <= options_.tolerance && curvature_stands_) {
    Stop stop = Converged(target_, std::max(state_.error, 1e-16));
    // An even number of classes can all be shifted, which Normalised settles.
    stop.solution.support_is_collinear = minimum.collinear && traits_.outputs % 2 == 1;
    return stop;
  }
  // The step in hand is still taken, and the secants begin with it.
  const size_t used = FeaturesInUse(traits_, state_.best_point, target_).size() * traits_.outputs;
  takes_secant_steps_ = !holds_all && used + traits_.outputs > kCrowdedBlock;
  return std::nullopt;
}

std::optional<Stop> ProximalSearch::PlanSecantStep() {
  const OuterState smoothed = Smoothed();
  errors_ = WideErrors(problem_, smoothed).errors;
  state_.error = std::ranges::max(errors_);
  state_.decrement = state_.error;
  if (state_.error <= kEstimateSlack * options_.tolerance && curvature_stands_) {
    return Converged(state_.best_point, std::min(state_.error, options_.tolerance));
  }
  target_ = state_.best_point;
  AddScaled(1,
            secants_.Direction(state_.best_point, smoothed.totals.gradient, state_.totals.curvature,
                               traits_.coefficients),
            target_);
  if (!AllFinite(target_)) return StopShort(Stop::Reason::kStalled, state_, options_);
  return std::nullopt;
}

std::optional<Stop> ProximalSearch::StopIfStalled() {
  if (state_.stalls < (takes_secant_steps_ ? kSecantStalls : kNewtonStalls)) return std::nullopt;
  if (state_.error > kFewDigits || !curvature_stands_)
    return StopShort(Stop::Reason::kStalled, state_, options_);
  Stop stop = Converged(state_.best_point, state_.error);
  stop.solution.rounding = errors_;
  return stop;
}

void ProximalSearch::AskAlongStep() {
  const Vector& best = state_.best_point;
  query_.point = target_;
  for (int j = 0; j < traits_.dimension; ++j) {
    double& value = query_.point[j];
    if (state_.newton_length < 1) value = best[j] + state_.newton_length * (value - best[j]);
    if (takes_secant_steps_ && j < traits_.coefficients && value * best[j] < 0) value = 0;
  }
  query_.indices = takes_secant_steps_ ? std::vector<int32_t>() : WorkingSet();
}

std::vector<int32_t> ProximalSearch::WorkingSet() const {
  std::vector<int32_t> chosen = FeaturesInUse(traits_, state_.best_point, target_);
  const int features = traits_.coefficients / traits_.outputs;
  // By how far each would move alone, in standard errors.
  std::vector<std::pair<double, int32_t>> candidates;
  for (int feature = 0; feature < features; ++feature) {
    double wish = -kNever;
    for (int j = feature; j < traits_.coefficients; j += features) {
      const double slope = std::abs(state_.totals.gradient[j]);
      if (slope > kNearlyFree * lambda_)
        wish = std::max(
            wish, (slope - lambda_) / std::sqrt(std::max(state_.totals.curvature[j], 1e-290)));
    }
    if (wish > -kNever && !std::ranges::binary_search(chosen, feature))
      candidates.emplace_back(-wish, feature);
  }
  const size_t room = kMostBlockParameters / traits_.outputs - chosen.size();
  const size_t count = std::min({candidates.size(), room, std::max(chosen.size(), kLeastGrowth)});
  std::ranges::partial_sort(candidates, candidates.begin() + static_cast<ptrdiff_t>(count));
  for (size_t k = 0; k < count; ++k) chosen.push_back(candidates[k].second);
  std::ranges::sort(chosen);
  return chosen;
}

Stop ProximalSearch::Converged(const Vector& point, double error) const {
  Vector subgradient = problem_.GradientToUser(state_.totals.gradient);
  for (int j = 0; j < traits_.coefficients; ++j)
    subgradient[j] = LeastSubgradient(point[j], subgradient[j], lambda_);
  return StopAt({.point = problem_.Normalised(problem_.ToUser(point)),
                 .value = state_.totals.value,
                 .gradient_norm = Norm(subgradient),
                 .error = error,
                 .by_newton_step = !takes_secant_steps_},
                state_, options_);
}

double ProximalSearch::PenaltyOf(const Vector& point) const {
  return lambda_ * std::accumulate(point.begin(), point.begin() + traits_.coefficients, 0.0,
                                   [](double sum, double value) { return sum + std::abs(value); });
}

OuterState ProximalSearch::Smoothed() const {
  OuterState smoothed = state_;
  smoothed.totals.value -= PenaltyOf(state_.best_point);
  for (int j = 0; j < traits_.coefficients; ++j) {
    double& slope = smoothed.totals.gradient[j];
    slope = LeastSubgradient(state_.best_point[j], slope, lambda_);
  }
  return smoothed;
}

}  // namespace asysonata
