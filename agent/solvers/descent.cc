#include "agent/solvers/descent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"

namespace asysonata {
namespace {

// The share of the graph's best lock-step gamma that is used, to allow for delays.
constexpr double kStepMargin = 0.7;
// An announced stiffness fades by this factor a step unless some agent measures it again.
constexpr double kStiffnessMemory = 0.95;
constexpr double kBlowUp = 1e100;

}  // namespace

Descent::Descent(const SolverSetting& setting, LocalProblem* problem,
                 const InverseHessian* inverse_hessian)
    : view_(setting.view),
      options_(setting.options),
      problem_(*problem),
      inverse_hessian_(*inverse_hessian),
      step_(options_.step.value_or(kStepMargin * setting.mixing.step)) {}

absl::Status Descent::BeginAtStart(Epoch epoch) {
  End();
  last_x_ = problem_.Start();
  ASSIGN_OR_RETURN(const Vector* gradient, GradientAt(last_x_));
  if (!gradient)
    return absl::InvalidArgumentError("the objective is not finite at the start point");
  epoch_ = epoch;
  offset_.assign(last_x_.size(), 0.0);
  variables_ = std::make_unique<AsySonata>(view_, last_x_, *gradient);
  return absl::OkStatus();
}

absl::Status Descent::BeginAtBestPoint(Epoch epoch, const OuterState& outer) {
  End();
  ASSIGN_OR_RETURN(const Vector* gradient, GradientAt(outer.best_point));
  if (!gradient) {
    return absl::InternalError("the objective is not finite at a point where it was before");
  }
  Vector mean_gradient = outer.totals.gradient;
  Scale(1.0 / view_.size(), mean_gradient);
  epoch_ = epoch;
  offset_ = Difference(mean_gradient, *gradient);
  last_x_ = outer.best_point;
  last_gradient_ = *gradient;
  variables_ = std::make_unique<AsySonata>(view_, outer.best_point, mean_gradient);
  return absl::OkStatus();
}

void Descent::Retune(const OuterState& outer) {
  step_factor_ = outer.step_factor;
  if (!options_.precondition && !options_.step) {
    plain_scale_ = 1 / std::max(LargestCurvature(outer.totals, problem_.traits()), 1e-290);
  }
}

void Descent::End() {
  variables_.reset();
  published_ = nullptr;
  round_in_epoch_ = 0;
}

bool Descent::Hear(int slot, const std::shared_ptr<const Iterate>& iterate) {
  if (!running() || !iterate || Epoch{iterate->all_reduce, iterate->restarts} != epoch_ ||
      variables_->heard(slot) == iterate.get()) {
    return false;
  }
  variables_->Hear(slot, iterate);
  stiffness_ = std::max(stiffness_, iterate->stiffness);
  return true;
}

absl::StatusOr<bool> Descent::Step() {
  Descend();
  variables_->Mix();
  const Vector* gradient = nullptr;
  if (Norm(x()) < kBlowUp) {
    ASSIGN_OR_RETURN(gradient, GradientAt(x()));
  }
  if (!gradient) {
    stiffness_ = std::min(16 * stiffness_, kBlowUp);
    ++rounds_;  // So that an all-reduce comes even if every epoch ends like this.
    End();
    return false;
  }
  if (!options_.step) MeasureStiffness(*gradient);
  Vector shifted = *gradient;
  AddScaled(1, offset_, shifted);
  variables_->Track(shifted);
  Publish();
  return true;
}

absl::StatusOr<const Vector*> Descent::GradientAt(const Vector& x) {
  RETURN_IF_ERROR(EvaluateChecked(problem_, x, false, term_));
  return term_.overflow ? nullptr : &term_.gradient;
}

void Descent::Descend() {
  // At the default settings the step is worked out only now that release 0.1 has asked for it.
  if (step_ == 0 && !options_.step) step_ = kStepMargin * AnalyseMixing(view_.graph()).step;
  if (IsUnaltered(options_)) {
    variables_->Descend(step_, variables_->z());
  } else {
    const double caution = options_.step ? 1 : step_factor_ / std::sqrt(stiffness_);
    variables_->Descend(step_ * caution, Precondition(variables_->z()));
  }
  // The bound keeps the step positive when the decay is too large for it.
  step_ = std::max(DecayStep(step_, options_.step_decay), step_ / 2);
}

Vector Descent::Precondition(const Vector& gradient) const {
  Vector direction = options_.precondition ? inverse_hessian_.Solve(gradient) : gradient;
  Scale(plain_scale_ * view_.size(), direction);
  return direction;
}

// The graph's step suits agents whose P H_i is the identity. The largest eigenvalue of any P H_i
// shows how far from that they are, and the last move gives a free estimate of it, which is best
// in just the direction that is growing. As the H_i sum to the whole, it cannot much exceed N.
void Descent::MeasureStiffness(const Vector& gradient) {
  const Vector move = Difference(x(), last_x_);
  const Vector change = Difference(gradient, last_gradient_);
  const double curvature = Dot(move, change);
  stiffness_ = std::max(1.0, kStiffnessMemory * stiffness_);
  if (curvature > 0 && Norm(move) > 1e-12 * Norm(x())) {
    const double measured = Dot(change, Precondition(change)) / curvature;
    stiffness_ = std::max(stiffness_, std::min<double>(view_.size(), measured));
  }
  last_x_ = x();
  last_gradient_ = gradient;
}

void Descent::Publish() {
  uint64_t least_round = round_in_epoch_;
  for (int slot = 0; slot < std::ssize(view_.in()); ++slot) {
    const Iterate* heard = variables_->heard(slot);
    least_round = std::min(least_round, heard ? heard->round : 0);
  }
  if (least_round == round_in_epoch_) {
    ++round_in_epoch_;
    ++rounds_;
  }
  std::shared_ptr<Iterate> iterate = variables_->Publish();
  iterate->all_reduce = epoch_.all_reduce;
  iterate->restarts = epoch_.restarts;
  iterate->round = round_in_epoch_;
  iterate->stiffness = stiffness_;
  published_ = std::move(iterate);
}

}  // namespace asysonata
