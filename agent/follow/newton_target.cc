#include "agent/follow/newton_target.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"
#include "agent/solvers/shape_stage.h"

namespace asysonata {
namespace {

// Of a sum over many rows, or of counters that have run for a thousand rounds.
constexpr double kRoundingShare = 1e-13;
// A gradient of this share of its terms, where Z has no curvature, is not rounding.
constexpr double kUnresolvedShare = 1e-11;
// As a share of the metric. It stops a separated row at a margin of about 20, where its curvature
// still stands clear of the counters' rounding.
constexpr double kFaintRidge = 1e-10;
// There, a Newton step without the ridge would add 1 to that margin.
constexpr double kRunawayShare = 1e-2;
// Rounding moves the ridge's minimum by this much, so no closer fit is asked for.
constexpr double kToleranceWithRidge = 1e-5;
// Below this pivot, rounding in the counters takes more than the promised digits.
constexpr double kLeastPrecisePivot = 1e-9;
// In standard errors, what rounding may hide of a gradient before the point counts as lost.
constexpr double kMostRounding = 1e-3;
// As a share of the metric, the curvature that a loss is given where it is flat.
constexpr double kCurvatureOfPlateau = 1e-9;
// With no curvature at all, the step is this many times the point's size, for the sites to cut.
constexpr double kBlindStep = 1e4;
constexpr double kLongestFollowedShapeStep = 1;
// Where convergence is only linear, the error is some multiple of the last step.
constexpr double kStepOverTolerance = 0.1;

}  // namespace

void DropRounding(const Vector& magnitudes, Vector& gradient) {
  for (size_t j = 0; j < gradient.size(); ++j) {
    if (std::abs(gradient[j]) <= kRoundingShare * magnitudes[j]) gradient[j] = 0;
  }
}

NewtonTarget::NewtonTarget(const ProblemTraits& traits, QuadraticModel mean, int agents,
                           double tolerance)
    : traits_(traits),
      mean_(std::move(mean)),
      agents_(agents),
      tolerance_(kStepOverTolerance * tolerance),
      residual_(traits.dimension, 0.0) {
  if (traits.curvature == Curvature::kConvexHessian) {
    SolveConvex();
  } else {
    traits_.curvature = Curvature::kHessian;
    StepDownhill();
  }
  if (traits.has_shape) StepShape();
  if (IsLost()) flaw_ = Flaw::kLost;
}

bool NewtonTarget::IsLost() const {
  if (!std::isfinite(Norm(x_) + shape_)) return true;
  if (traits_.quadratic || traits_.may_drift || flaw_ != Flaw::kNone) return false;
  const Vector magnitudes = mean_.MagnitudesAt(x_);
  for (size_t j = 0; j < x_.size(); ++j) {
    const double scale = std::max(mean_.metric[j], mean_.Diagonal(j)) * MeanWeight() / agents_;
    if (scale > 0 && kRoundingShare * magnitudes[j] > kMostRounding * std::sqrt(scale)) return true;
  }
  return false;
}

std::unique_ptr<DenseInverse> NewtonTarget::Invert(Vector hessian) const {
  const Totals totals{.gradient = Vector(traits_.dimension, 0.0), .curvature = std::move(hessian)};
  return std::make_unique<DenseInverse>(totals, traits_);
}

void NewtonTarget::SolveConvex() {
  const size_t size = traits_.dimension;
  inverse_ = Invert(mean_.hessian);
  x_ = inverse_->Solve(mean_.right_side);
  is_imprecise_ = inverse_->LeastPivot() < kLeastPrecisePivot;
  suspects_ = is_imprecise_ ? inverse_->NearlyDependent() : inverse_->Undetermined();
  const Vector gradient = mean_.GradientAt(x_);
  const Vector magnitudes = mean_.MagnitudesAt(x_);
  for (size_t j = 0; inverse_->dependent() > 0 && j < size; ++j) {
    if (std::abs(gradient[j]) > kUnresolvedShare * magnitudes[j]) flaw_ = Flaw::kUnresolved;
  }
  if (flaw_ == Flaw::kUnresolved) suspects_ = inverse_->Undetermined();
  if (flaw_ == Flaw::kNone && !traits_.may_be_unbounded && !traits_.has_runaway_intercept) return;

  Vector ridged = mean_.hessian;
  for (size_t j = 0; j < size; ++j)
    ridged[PackedIndex(size, j, j)] += kFaintRidge * mean_.metric[j];
  std::unique_ptr<DenseInverse> ridged_inverse = Invert(std::move(ridged));
  Vector held = ridged_inverse->Solve(mean_.right_side);
  Vector pull(size);
  for (size_t j = 0; j < size; ++j) pull[j] = kFaintRidge * mean_.metric[j] * held[j];
  const Vector onward = inverse_->Solve(pull);
  std::vector<int> runaways;
  for (size_t j = 0; j < size; ++j) {
    const double scale = std::max(std::abs(held[j]), 1 / std::sqrt(agents_ * mean_.metric[j]));
    if (std::abs(onward[j]) > kRunawayShare * scale) runaways.push_back(static_cast<int>(j));
  }
  if (!runaways.empty() && !traits_.quadratic) {
    flaw_ = Flaw::kRunaway;
    suspects_ = std::move(runaways);
  }
  if (flaw_ == Flaw::kNone) return;
  inverse_ = std::move(ridged_inverse);
  x_ = std::move(held);
  tolerance_ = std::max(tolerance_, kToleranceWithRidge);
}

void NewtonTarget::StepDownhill() {
  const Vector& from = mean_.point;
  const size_t size = traits_.dimension;
  Vector magnitudes = mean_.MagnitudesAt(from);
  Vector gradient = mean_.GradientAt(from);
  Vector hessian = mean_.hessian;
  for (size_t j = 0; j < size; ++j) {
    const double least = std::abs(gradient[j]) / (kBlindStep * (1 + std::abs(from[j])));
    double& diagonal = hessian[PackedIndex(size, j, j)];
    if (!traits_.may_drift) diagonal += kCurvatureOfPlateau * mean_.metric[j];
    if (diagonal == 0) diagonal = least;
  }
  inverse_ = Invert(std::move(hessian));
  x_ = Difference(from, inverse_->Solve(gradient));
  residual_ = mean_.GradientAt(x_);
  AddScaled(1, mean_.MagnitudesAt(x_), magnitudes);
  DropRounding(magnitudes, residual_);
}

// The coefficients and the shape are nearly orthogonal, so each takes its own Newton step.
void NewtonTarget::StepShape() {
  const double score = mean_.shape_right_side - mean_.shape_curvature * mean_.shape;
  const double curvature =
      std::max(mean_.shape_curvature, std::abs(score) / kLongestFollowedShapeStep);
  shape_ = std::clamp(mean_.shape + (curvature > 0 ? score / curvature : 0), kLeastShape,
                      kGreatestShape);
}

double NewtonTarget::CurvatureAlong(const Vector& step) const {
  return std::abs(Dot(step, MultiplyPacked(mean_.hessian, step)));
}

double NewtonTarget::Decrement(const Vector& gradient) const {
  return Dot(gradient, inverse_->Solve(gradient));
}

// A step of length t in the summed Hessian moves no coefficient by more than t of its standard
// error. A loss that is not convex may be flat, and is asked only to be stationary. The user's own
// objective has no such scales, and each variable's size serves.
bool NewtonTarget::Tolerates(const Vector& residual) const {
  if (traits_.may_drift) {
    const Vector step = inverse_->Solve(residual);
    return std::ranges::equal(step, x_, [&](double move, double size) {
      return std::abs(move) <= tolerance_ * std::abs(size);
    });
  }
  const double most = tolerance_ * tolerance_ * MeanWeight() / agents_;
  const bool is_convex = traits_.curvature == Curvature::kConvexHessian;
  // The inverse is blind to a parameter that has no curvature.
  for (size_t j = 0; flaw_ == Flaw::kNone && j < residual.size(); ++j) {
    const double scale =
        is_convex ? std::min(std::abs(mean_.Diagonal(j)), mean_.metric[j]) : mean_.metric[j];
    if (residual[j] * residual[j] > most * scale) return false;
  }
  return !is_convex || Decrement(residual) <= most;
}

bool NewtonTarget::ToleratesShape(double shape) const {
  const double precision = std::min(std::sqrt(agents_ * std::abs(mean_.shape_curvature)), 1.0);
  return std::abs(shape - shape_) * precision <= tolerance_ / kStepOverTolerance;
}

}  // namespace asysonata
