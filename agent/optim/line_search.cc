#include "agent/optim/line_search.h"

#include <algorithm>
#include <cmath>

#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// Armijo's and Wolfe's constants, at their usual values for Newton's method: nearly any fall is
// accepted, and a step is too short only if it leaves nearly all of the slope.
constexpr double kSufficientDecrease = 1e-4;
constexpr double kStillSteep = 0.9;

// A sum over a million rows can be off by this share of its magnitude, so objectives that are
// closer are compared by their slopes instead.
constexpr double kFlatShare = 1e-10;
// A move whose square, on the diagonal, is a smaller share of the objective's magnitude may show
// nothing but rounding in its slopes.
constexpr double kLeastTellingMove = 1e-6;
// On the way to infinity a Newton step leaves 1/e of the curvature along it, and near an optimum
// all of it. This lies between.
constexpr double kFadingCurvature = 0.7;

// The parabola is trusted only between these: a milder cut may never end, and a harder one is the
// work of a value that exploded.
constexpr double kMildestCut = 0.5;
constexpr double kHardestCut = 0.1;
// Two good trials undo the hardest cut.
constexpr double kGrowth = 4;
// Without a Hessian the first step's scale is a guess, which may be wrong by many decades either
// way. These only keep the length finite, and the search from going on for ever.
constexpr double kLongestLength = 1e12;
constexpr double kShortestLength = 1e-30;

// Where a bounded loss has a far-out cell, its row jumps from one flat part to the other as the
// coefficient changes sign. Backing off from that rise would pin the coefficient at zero, where no
// gradient vanishes. So a move counts as good if its slopes do, and cannot account for the rise.
bool CrossesACliff(const Comparison& comparison) {
  constexpr double kRiseOverSlope = 100;
  const double fall = -comparison.first_slope;
  return comparison.rise > kRiseOverSlope * fall && std::abs(comparison.last_slope) < fall;
}

}  // namespace

Comparison LineSearch::Compare(const OuterState& best, const Vector& trial,
                               const Totals& totals) const {
  if (totals.overflow) return {.rise = kNever};
  const Vector move = Difference(trial, best.best_point);
  Comparison comparison{.first_slope = Dot(best.totals.gradient, move),
                        .last_slope = Dot(totals.gradient, move),
                        .rise = totals.value - best.totals.value};
  comparison.flat = std::abs(comparison.rise) <= kFlatShare * best.totals.magnitude;
  // The trapezoid rule is exact for a quadratic, and free of the cancellation in the values.
  if (comparison.flat) comparison.rise = (comparison.first_slope + comparison.last_slope) / 2;
  comparison.better = comparison.rise < kSufficientDecrease * std::min(comparison.first_slope, 0.0);
  comparison.better |=
      traits_.curvature == Curvature::kStandIn && !totals.bulk.empty() && CrossesACliff(comparison);
  if (traits_.may_be_unbounded && HasTrueHessian(traits_)) {
    comparison.curvature_fading =
        Dot(move, MultiplyPacked(totals.curvature, move)) <
        kFadingCurvature * Dot(move, MultiplyPacked(best.totals.curvature, move));
  }
  if (traits_.curvature == Curvature::kDiagonal) {
    double square = 0;
    for (size_t j = 0; j < move.size(); ++j) {
      square += std::min(totals.curvature[j], best.totals.curvature[j]) * move[j] * move[j];
    }
    const double curvature = std::abs(comparison.last_slope - comparison.first_slope);
    if (square > kLeastTellingMove * totals.magnitude) comparison.flatness = curvature / square;
  }
  return comparison;
}

double LineSearch::NextLength(double length, const Comparison& comparison) {
  if (!comparison.better) {
    // The minimum of the parabola through the best point's value and slope and the trial's value.
    const double least = comparison.first_slope / (2 * (comparison.first_slope - comparison.rise));
    return length * (least > kHardestCut ? std::min(least, kMildestCut) : kHardestCut);
  }
  const bool still_steep = comparison.last_slope < kStillSteep * comparison.first_slope;
  return std::min(kGrowth * length, still_steep ? kLongestLength : 1.0);
}

bool LineSearch::IsExhausted(double length) { return length < kShortestLength; }

}  // namespace asysonata
