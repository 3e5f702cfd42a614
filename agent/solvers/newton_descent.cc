#include "agent/solvers/newton_descent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/optim/coefficient_errors.h"
#include "agent/optim/dense_inverse.h"

namespace asysonata {
namespace {

// These are moves of the margins. A model is off by about the square of its distance, so from the
// first a slow pass is worth taking, and from the second a quick one.
constexpr double kOutdatedMove = 0.1;
constexpr double kNegligibleMove = 1e-4;
// From this near, one Newton step meets the default tolerance, and a second all-reduce proves it.
constexpr double kNearMove = 1e-2;
// The bound on a move is some tens of times the relative error of the coefficients.
constexpr double kMoveOverTolerance = 10;
// Rounding in the counters may keep the moves from getting smaller than this.
constexpr double kStillMove = 1e-7;

// Newton's method needs a dozen large steps on labels that are nearly separated.
constexpr int kMostLargeSteps = 14;
constexpr uint64_t kMostPeriods = 80;
// Below this pivot, the rounding in the counters would keep x from settling.
constexpr double kLeastSolvablePivot = 1e-9;
constexpr double kLargestShare = 1e150;

}  // namespace

NewtonDescent::NewtonDescent(const SolverSetting& setting, LocalProblem* problem)
    : view_(setting.view),
      mixing_(setting.mixing),
      tolerance_(setting.options.tolerance),
      problem_(*problem),
      layout_(problem->traits().dimension),
      period_(mixing_.jolt_rounds),
      model_(problem),
      heard_(view_.in().size()) {}

absl::Status NewtonDescent::CheckSizes(const ModelCounters& counters) const {
  return CheckLength("mass counter", counters.pushed, layout_.size());
}

void NewtonDescent::Hear(int slot, const std::shared_ptr<const ModelCounters>& counters,
                         bool peer_restarted) {
  // The neighbour's counters have gone back to zero, which would leave shares that are no models.
  if (peer_restarted) least_epoch_ = std::max(least_epoch_, epoch_ + 1);
  if (counters) least_epoch_ = std::max(least_epoch_, counters->epoch);
  has_new_mass_ |= std::exchange(heard_[slot], counters) != counters;
}

Seconds NewtonDescent::NextTurnAt() const {
  if (!ledger_ || least_epoch_ > epoch_ || timer_.in_pass() ||
      LeastHeard(&ModelCounters::round) >= round_) {
    return -kNever;
  }
  return has_new_mass_ ? timer_.PatienceEndsAt() : kNever;
}

absl::StatusOr<WorkDone> NewtonDescent::TakeTurn(Seconds now) {
  if (timer_.in_pass()) {
    timer_.EndPass(now);
    return WorkDone{};
  }
  if (!ledger_ || least_epoch_ > epoch_) {
    timer_.BeginTurn(now, true);
    const bool is_first = model_.point().empty();
    if (is_first) RETURN_IF_ERROR(Renew(problem_.Start()));
    if (!failed_) BeginEpoch();
    return WorkDone{.stepped = is_first, .has_news = true};
  }
  const uint64_t heard_round = LeastHeard(&ModelCounters::round);
  timer_.BeginTurn(now, heard_round >= round_);
  has_new_mass_ = false;
  for (int slot = 0; slot < std::ssize(heard_); ++slot) {
    const std::shared_ptr<const ModelCounters>& counters = heard_[slot];
    if (counters && counters->epoch == epoch_) ledger_->Hear(slot, {counters, &counters->pushed});
  }
  ledger_->Sum(model_.terms());
  // While some agent is away, what is pushed to it is missing from the shares, and a solve would
  // mislead. Rounds stop then, within a diameter.
  bool stepped = false;
  if (heard_round >= round_) {
    ASSIGN_OR_RETURN(stepped, CompleteRound(heard_round));
  }
  Push();
  return WorkDone{.stepped = stepped, .has_news = true};
}

absl::StatusOr<bool> NewtonDescent::CompleteRound(uint64_t heard_round) {
  const uint64_t last_round = std::exchange(round_, heard_round + 1);
  const bool has_everyone = std::cmp_greater_equal(heard_round, mixing_.diameter);
  const bool solved = has_everyone && Solve();
  const bool renews = solved && IsRenewalDue(last_round);
  if (renews) {
    large_steps_ += DistanceOfModel() > kOutdatedMove ? 1 : 0;
    RETURN_IF_ERROR(Renew(x_));
    ledger_->Sum(model_.terms());
  }
  const bool up_to_date = solved && DistanceOfModel() <= kOutdatedMove;
  calm_ = up_to_date ? std::min(calm_, LeastHeard(&ModelCounters::calm)) + 1 : 0;
  JudgeProgress();
  return renews;
}

void NewtonDescent::BeginEpoch() {
  epoch_ = least_epoch_;
  round_ = 1;
  calm_ = 0;
  ready_ = false;
  move_ = earlier_move_ = kNever;
  ledger_ = std::make_unique<MassLedger>(view_, model_.terms());
  Push();
}

uint64_t NewtonDescent::LeastHeard(uint64_t ModelCounters::*count) const {
  uint64_t least = kMaxCounter - 1;
  for (const auto& counters : heard_) {
    least = std::min(least, counters && counters->epoch == epoch_ ? (*counters).*count : 0);
  }
  return least;
}

bool NewtonDescent::Solve() {
  const Vector& share = ledger_->z();
  const std::span<const double> hessian = layout_.Hessian(share);
  const DenseInverse inverse({.gradient = Vector(problem_.traits().dimension, 0.0),
                              .curvature = {hessian.begin(), hessian.end()}},
                             problem_.traits());
  Vector x = inverse.Solve(layout_.RightSide(share));
  if (inverse.dependent() > 0 || !(inverse.LeastPivot() > kLeastSolvablePivot) || !AllFinite(x)) {
    ++failed_solves_;
    move_ = kNever;
    return false;
  }
  failed_solves_ = 0;
  const Vector& last = x_.empty() ? model_.point() : x_;
  earlier_move_ = std::exchange(move_, layout_.LargestMove(share, last, x));
  error_ =
      std::min(Relative(Norm(problem_.ToUser(Difference(x, last))), Norm(problem_.ToUser(x))), 1.0);
  x_ = std::move(x);
  return true;
}

double NewtonDescent::DistanceOfModel() const {
  return layout_.LargestMove(model_.terms(), model_.point(), x_);
}

// An agent whose pass outlasts a period takes one only every other period, from a better point each
// time. All count periods from the same round, so that such agents take their passes at once.
bool NewtonDescent::IsRenewalDue(uint64_t last_round) const {
  const bool slow = timer_.RoundsInAPass() > static_cast<double>(period_);
  const uint64_t period = slow ? 2 * period_ : period_;
  return (round_ - 1) / period > (last_round - 1) / period &&
         DistanceOfModel() > (slow ? kOutdatedMove : kNegligibleMove);
}

absl::Status NewtonDescent::Renew(const Vector& target) {
  timer_.BeginPass();
  ASSIGN_OR_RETURN(const bool moved, model_.MoveTowards(target));
  failed_ |= !moved;
  return absl::OkStatus();
}

// The moves are taken for a geometric series, which shrinks no faster than the graph mixes. One
// move may be small by chance, so the one before it counts too.
void NewtonDescent::JudgeProgress() {
  failed_ |= failed_solves_ > period_ || large_steps_ > kMostLargeSteps ||
             round_ > mixing_.diameter + kMostPeriods * period_;
  ready_ = false;
  if (std::cmp_less_equal(calm_, mixing_.diameter) || earlier_move_ == kNever) return;
  const double goal = kMoveOverTolerance * tolerance_;
  const double move = std::max(move_, earlier_move_ * mixing_.averaging_factor);
  const double gain = std::max(move_ / earlier_move_, mixing_.averaging_factor);
  const double left = gain < 1 ? move * gain / (1 - gain) : kNever;
  const bool sum_is_sooner = std::log(goal / left) / std::log(gain) > mixing_.round_trip;
  ready_ =
      move <= std::max(goal, kStillMove) || left <= goal || (left <= kNearMove && sum_is_sooner);
}

void NewtonDescent::Push() {
  failed_ |= !(Norm(ledger_->z()) < kLargestShare);
  if (failed_) return;
  ledger_->Push();
  published_ =
      std::make_shared<ModelCounters>(ModelCounters{epoch_, round_, calm_, ledger_->pushed()});
}

}  // namespace asysonata
