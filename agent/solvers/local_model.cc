#include "agent/solvers/local_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"

namespace asysonata {
namespace {

// Newton's method overshoots a loss like exp(m), and then comes back by only 1 a step. It also
// leaves a huge Hessian in the counters, whose rounding never goes. A margin that rises by m
// overshoots by 2 (exp(m) - 1 - m) / m^2, so this allows a rise of about 4.
constexpr double kLargestOvershoot = 6;
constexpr double kCutAfterOvershoot = 0.4;
constexpr double kCutAfterOverflow = 0.01;
constexpr int kMostCuts = 8;
// Rises below this share of the objective's magnitude may be rounding.
constexpr double kLeastTellingRise = 1e-9;

}  // namespace

double ModelLayout::LargestMove(std::span<const double> model, const Vector& from,
                                const Vector& to) const {
  const std::span<const double> reach = model.last(dimension_ + 1);
  double move = 0;
  for (size_t j = 0; j < dimension_; ++j) {
    move += std::abs(to[j] - from[j]) * std::sqrt(std::abs(reach[j] / reach.back()));
  }
  return move;
}

absl::StatusOr<bool> LocalModel::MoveTowards(const Vector& target) {
  Vector point = target;
  Totals there;
  for (int cuts = 0;; ++cuts) {
    RETURN_IF_ERROR(EvaluateChecked(problem_, point, true, there));
    if (!there.overflow && (point_.empty() || Overshoot(point, there) <= kLargestOvershoot)) break;
    if (point_.empty() || cuts == kMostCuts) return false;
    const double cut = there.overflow ? kCutAfterOverflow : kCutAfterOvershoot;
    AddScaled(1 - cut, Difference(point_, point), point);
  }
  const Vector right_side = Difference(MultiplyPacked(there.curvature, point), there.gradient);
  terms_ = there.curvature;
  terms_.insert(terms_.end(), right_side.begin(), right_side.end());
  terms_.insert(terms_.end(), there.reach.begin(), there.reach.end());
  terms_.push_back(1);
  point_ = std::move(point);
  at_point_ = std::move(there);
  return true;
}

double LocalModel::Overshoot(const Vector& point, const Totals& there) const {
  const Vector move = Difference(point, point_);
  const double rise = there.value - at_point_.value - Dot(at_point_.gradient, move);
  const double foretold = Dot(move, MultiplyPacked(at_point_.curvature, move)) / 2;
  // A rise of less than 1 in a log-likelihood matters to no fit.
  return rise / std::max(foretold, 1 + kLeastTellingRise * at_point_.magnitude);
}

}  // namespace asysonata
