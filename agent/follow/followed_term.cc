#include "agent/follow/followed_term.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"
#include "agent/optim/query.h"
#include "agent/solvers/shape_stage.h"

namespace asysonata {
namespace {

// A site's slope may outgrow its model's by this share of its own and the mean curvature. Over all
// sites that is less than the slope with which the step set out.
constexpr double kSlopeAllowance = 0.4;
// A shortened step must use this much of the allowance. It then reaches the bend that stopped it.
constexpr double kLeastExcessOfCut = 0.2;
constexpr double kCutOfTrial = 0.125;
constexpr int kMostTrials = 60;
constexpr double kValueRounding = 1e-12;
// The Hessian stays while it explains all but this share of a step's effect on the gradient.
constexpr double kTolerableMismatch = 0.01;
// New rows that make the loss this many times as large call for a new start.
constexpr double kLossJump = 100;
// So does a curvature of this many times the usual, whose rounding would swamp the other sites'.
constexpr double kMostGrowth = 1e8;
// Below this share of the usual curvature, the rows that made that so large may have gone.
constexpr double kFadedCurvature = 1e-4;

// A stand-in for the Hessian bounds it, which is safe and slow. After some full steps, differences
// of the gradient take its place by halves.
constexpr int kStepsOnStandIn = 8;
constexpr int kMostHalvings = 26;
// The differences are over this share of the last step, so that they seldom span a bend of the loss
// which that step did not, and within these moves of the margins.
constexpr double kNudgeOverStep = 1e-3;
constexpr double kLeastNudgeOfMargins = 1e-12;
constexpr double kGreatestNudgeOfMargins = 1e-6;

absl::Status Overflow() {
  return absl::OutOfRangeError("the objective is infinite at its start point");
}

Vector PointAlong(Vector point, double length, const Vector& step) {
  AddScaled(length, step, point);
  return point;
}

}  // namespace

FollowedTerm::FollowedTerm(LocalProblem* problem, const Verdict* earlier)
    : problem_(problem),
      model_(QuadraticModel::Zero(problem->traits().dimension)),
      usual_curvature_(model_.metric) {
  model_.point = earlier ? earlier->point : problem->Start();
  if (earlier == nullptr) return;
  // Centring moves the intercepts by a function of the coefficients, so it is undone by taking that
  // move away again.
  AddScaled(-1, Difference(problem->ToUser(earlier->point), earlier->point), model_.point);
  model_.shape = std::log(earlier->statistics.theta.value_or(1));
}

void FollowedTerm::SetProblem(LocalProblem* problem) {
  problem_ = problem;
  outdated_ = metric_is_outdated_ = true;
}

absl::StatusOr<Totals> FollowedTerm::Evaluate(const Vector& x, bool with_curvature) {
  Totals totals;
  if (problem_->traits().has_shape) problem_->SetShape(model_.shape);
  RETURN_IF_ERROR(EvaluateChecked(*problem_, x, with_curvature, totals));
  return totals;
}

absl::Status FollowedTerm::TakeInRows() {
  ++model_.revision;
  const double before = at_point_.magnitude;
  const absl::Status expanded = ExpandAbout(model_.point);
  bool is_astray = !expanded.ok();
  if (!is_astray && !problem_->traits().may_drift && at_point_.magnitude > kLossJump * before) {
    // From far up an exponential, Newton's method comes down by only 1 a step.
    ASSIGN_OR_RETURN(const Totals start, Evaluate(problem_->Start(), false));
    is_astray = !start.overflow && at_point_.value > start.value + kLossJump * start.magnitude;
  }
  outdated_ = true;
  if (is_astray) RETURN_IF_ERROR(StartAgain());
  bool is_unmeasured = Norm(usual_curvature_) == 0 && model_.point != problem_->Start();
  for (size_t j = 0; j < usual_curvature_.size(); ++j) {
    is_unmeasured |= std::abs(model_.Diagonal(j)) < kFadedCurvature * usual_curvature_[j];
  }
  if (is_unmeasured && !problem_->traits().may_drift) RETURN_IF_ERROR(MeasureMetric());
  for (size_t j = 0; j < usual_curvature_.size(); ++j) {
    const double curvature = std::abs(model_.Diagonal(j));
    if (curvature <= usual_curvature_[j]) continue;
    model_.metric[j] = usual_curvature_[j] = curvature;
    metric_is_outdated_ = true;
  }
  outdated_ = false;
  return absl::OkStatus();
}

absl::StatusOr<bool> FollowedTerm::WatchDrift() {
  ASSIGN_OR_RETURN(Totals there, Evaluate(model_.point, false));
  is_steady_ = !there.overflow && Norm(Mismatch(model_.point, there)) == 0;
  if (is_steady_) {
    at_point_ = std::move(there);
    return false;
  }
  if (there.overflow) {
    RETURN_IF_ERROR(TakeInRows());
  } else {
    ++model_.revision;
    Install(model_.point, std::move(there));
  }
  return true;
}

Vector FollowedTerm::Mismatch(const Vector& x, const Totals& there) const {
  Vector mismatch = Difference(there.gradient, at_point_.gradient);
  AddScaled(-1, MultiplyPacked(model_.hessian, Difference(x, model_.point)), mismatch);
  DropRounding(model_.MagnitudesAt(x), mismatch);
  return mismatch;
}

absl::StatusOr<Renewal> FollowedTerm::Pursue(const NewtonTarget& target) {
  const ProblemTraits& traits = problem_->traits();
  if (traits.quadratic) return Renewal::kNone;
  if (target.flaw() == NewtonTarget::Flaw::kLost) {
    RETURN_IF_ERROR(StartAgain());
    return Renewal::kShortStep;
  }
  if (target.flaw() != NewtonTarget::Flaw::kNone && metric_is_outdated_) {
    RETURN_IF_ERROR(MeasureMetric());
    return Renewal::kShortStep;
  }
  const Vector step = Difference(target.x(), model_.point);
  ASSIGN_OR_RETURN(Totals there, Evaluate(target.x(), false));
  const Vector mismatch = there.overflow ? Vector() : Mismatch(target.x(), there);
  if (!there.overflow && target.Tolerates(PointAlong(mismatch, 1, target.residual()))) {
    if (!traits.has_shape) return Renewal::kNone;
    // The shape's score is taken at the point of expansion, and is off at first order elsewhere.
    Vector pull = MultiplyPacked(target.mean().hessian, step);
    DropRounding(target.mean().MagnitudesAt(target.x()), pull);
    Scale(kTolerableMismatch, pull);
    if (target.ToleratesShape(model_.shape) && target.Tolerates(pull)) return Renewal::kNone;
  }
  const bool is_full = Excess(target, step, 1, there) <= 1;
  full_steps_ =
      is_full ? std::min(full_steps_ + 1, kStepsOnStandIn + kMostHalvings) : full_steps_ / 2;
  if (is_full && !traits.has_shape &&
      target.Decrement(mismatch) <=
          kTolerableMismatch * kTolerableMismatch * target.CurvatureAlong(step)) {
    Install(target.x(), std::move(there));
    return Renewal::kStep;
  }
  ASSIGN_OR_RETURN(Vector point, is_full ? target.x() : SearchLine(target, step, there.overflow));
  model_.shape = target.shape();
  RETURN_IF_ERROR(ExpandAboutOrStart(std::move(point)));
  return is_full ? Renewal::kStep : Renewal::kShortStep;
}

double FollowedTerm::Excess(const NewtonTarget& target, const Vector& step, double length,
                            const Totals& there) const {
  if (there.overflow) return kNever;
  const double own = Dot(step, MultiplyPacked(model_.hessian, step));
  const double fall = std::max(target.CurvatureAlong(step),
                               std::abs(Dot(step, target.mean().GradientAt(model_.point))));
  const double allowance = kSlopeAllowance * (std::abs(own) + fall);
  double excess = Dot(step, Mismatch(PointAlong(model_.point, length, step), there));
  // Only values show a hill that the step has crossed.
  if (is_steady_) {
    const double rise = there.value - at_point_.value - length * Dot(at_point_.gradient, step);
    const double rounding = kValueRounding * (there.magnitude + at_point_.magnitude);
    excess = std::max(excess, 2 * (rise - rounding) / length - length * own);
  }
  if (excess <= 0) return 0;
  return allowance > 0 && std::isfinite(excess) ? excess / allowance : kNever;
}

absl::StatusOr<Vector> FollowedTerm::SearchLine(const NewtonTarget& target, const Vector& step,
                                                bool leaves_domain) {
  // Near the edge of a domain the curvature has no bound, so a step goes at most half way there.
  double failed = 1;
  for (int trial = 0; leaves_domain && trial < kMostTrials; ++trial) {
    failed /= 2;
    ASSIGN_OR_RETURN(const Totals there, Evaluate(PointAlong(model_.point, failed, step), false));
    if (!there.overflow) break;
  }
  double passed = 0;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    const double length =
        passed > 0 || (leaves_domain && trial == 0) ? (passed + failed) / 2 : kCutOfTrial * failed;
    ASSIGN_OR_RETURN(const Totals there, Evaluate(PointAlong(model_.point, length, step), false));
    const double excess = Excess(target, step, length, there);
    (excess <= 1 ? passed : failed) = length;
    if (excess <= 1 && (excess >= kLeastExcessOfCut || (leaves_domain && trial == 0))) break;
  }
  return passed > 0 ? PointAlong(model_.point, passed, step) : model_.point;
}

absl::Status FollowedTerm::ExpandAboutOrStart(Vector point) {
  const absl::Status expanded = ExpandAbout(std::move(point));
  if (!absl::IsOutOfRange(expanded)) RETURN_IF_ERROR(expanded);
  bool has_blown_up = !expanded.ok();
  for (size_t j = 0; !problem_->traits().may_drift && j < model_.metric.size(); ++j) {
    has_blown_up |=
        usual_curvature_[j] > 0 && model_.Diagonal(j) > kMostGrowth * usual_curvature_[j];
  }
  return has_blown_up ? StartAgain() : absl::OkStatus();
}

absl::Status FollowedTerm::StartAgain() {
  full_steps_ = 0;
  RETURN_IF_ERROR(ExpandAbout(problem_->Start()));
  return MeasureMetric();
}

absl::Status FollowedTerm::ExpandAbout(Vector point) {
  ASSIGN_OR_RETURN(Totals there, Evaluate(point, true));
  if (there.overflow) return Overflow();
  if (problem_->traits().curvature == Curvature::kStandIn && full_steps_ > kStepsOnStandIn) {
    RETURN_IF_ERROR(SharpenStandIn(point, there));
  }
  Install(std::move(point), std::move(there));
  if (problem_->traits().has_shape) AddShape();
  return absl::OkStatus();
}

absl::Status FollowedTerm::SharpenStandIn(const Vector& point, Totals& there) {
  const size_t size = point.size();
  const double share = std::ldexp(1, kStepsOnStandIn - full_steps_);
  const Vector step = Difference(point, model_.point);
  const double move =
      std::sqrt(Dot(step, MultiplyPacked(there.curvature, step)) / DivisorOf(there));
  const double nudge =
      move > 0 ? std::clamp(kNudgeOverStep * move, kLeastNudgeOfMargins, kGreatestNudgeOfMargins)
               : kGreatestNudgeOfMargins;
  for (size_t j = 0; j < size; ++j) {
    double* const column = &there.curvature[PackedIndex(size, j, j)];
    if (!(column[0] > 0)) continue;
    Vector nudged = point;
    nudged[j] += nudge * std::sqrt(WeightOf(there) / column[0]);
    ASSIGN_OR_RETURN(const Totals beside, Evaluate(nudged, false));
    for (size_t i = j; !beside.overflow && nudged[j] != point[j] && i < size; ++i) {
      const double slope = (beside.gradient[i] - there.gradient[i]) / (nudged[j] - point[j]);
      column[i - j] = share * column[i - j] + (1 - share) * slope;
    }
  }
  return absl::OkStatus();
}

// Between two such measurements it only grows, so rows that have gone may have left it too large.
absl::Status FollowedTerm::MeasureMetric() {
  metric_is_outdated_ = false;
  // A shape that is running off to zero would take the yardstick with it.
  if (problem_->traits().has_shape) problem_->SetShape(std::max(model_.shape, 0.0));
  Totals there;
  RETURN_IF_ERROR(EvaluateChecked(*problem_, problem_->Start(), true, there));
  const size_t size = model_.point.size();
  // A row with a far-out cell may well be fitted perfectly. That its curvature fades then says
  // nothing of the column.
  const Vector shares = problem_->traits().curvature == Curvature::kConvexHessian
                            ? problem_->SharesOfBulk()
                            : Vector();
  for (size_t j = 0; !there.overflow && j < size; ++j) {
    usual_curvature_[j] = std::abs(there.curvature[PackedIndex(size, j, j)]);
    model_.metric[j] = usual_curvature_[j] * (shares.empty() ? 1 : shares[j]);
  }
  return absl::OkStatus();
}

void FollowedTerm::Install(Vector point, Totals there) {
  if (!there.curvature.empty()) model_.hessian = std::exchange(there.curvature, {});
  const Vector curved = MultiplyPacked(model_.hessian, point);
  model_.right_side = Difference(curved, there.gradient);
  model_.constant = there.value - Dot(there.gradient, point) + Dot(curved, point) / 2;
  model_.rows = static_cast<double>(there.rows);
  model_.weight = WeightOf(there);
  model_.point = std::move(point);
  at_point_ = std::move(there);
}

void FollowedTerm::AddShape() {
  const Vector scores = problem_
                            ->Answer({.kind = Query::Kind::kShapeScores,
                                      .point = problem_->ToUser(model_.point),
                                      .numbers = {model_.shape, model_.shape + kShapeNudge}})
                            .high;
  if (!AllFinite(scores)) return;
  model_.shape_curvature = (scores[0] - scores[1]) / kShapeNudge;
  model_.shape_right_side = model_.shape_curvature * model_.shape + scores[0];
}

}  // namespace asysonata
