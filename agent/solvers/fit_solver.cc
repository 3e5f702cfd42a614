#include "agent/solvers/fit_solver.h"

#include <algorithm>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/solvers/sum_sizes.h"

namespace asysonata {
namespace {

// Users are shown the phase `certifying` from this many times the tolerance. It steers nothing.
constexpr double kCertifyingWithin = 1e3;

Epoch Successor(Epoch epoch) { return {epoch.all_reduce, epoch.restarts + 1}; }

}  // namespace

FitSolver::FitSolver(const SolverSetting& setting, LocalProblem* problem,
                     const Summariser& summariser, std::shared_ptr<const OuterState> outer)
    : options_(setting.options),
      problem_(*problem),
      pacer_(setting.pacer),
      schedule_(options_, setting.mixing.descent_factor),
      inverse_hessian_(problem->traits()),
      descent_(setting, problem, &inverse_hessian_),
      start_(setting, problem_),
      optimise_(problem, options_, schedule_, &inverse_hessian_, descent_),
      summarise_(summariser, problem_, options_),
      stages_(setting.view, {&start_, &optimise_, &summarise_}, std::move(outer)),
      heard_iterates_(setting.view.in().size()) {}

absl::Status FitSolver::CheckSizes(const Message& message) const {
  if (message.iterate) {
    const size_t dimension = problem_.traits().dimension;
    RETURN_IF_ERROR(CheckLength("iterate", message.iterate->v, dimension));
    RETURN_IF_ERROR(CheckLength("mass counter", message.iterate->pushed, dimension));
  }
  RETURN_IF_ERROR(CheckSumSizes(message, problem_.traits()));
  return stages_.CheckRequest(message);
}

bool FitSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  const bool has_news = stages_.Hear(slot, message);
  // The neighbour's counters have gone back to zero. The invariant would survive that, but the jolt
  // can throw the iterates far off, so everyone begins again from the best point.
  if (peer_restarted) least_epoch_ = std::max(least_epoch_, Successor(epoch_));
  heard_iterates_[slot] = message.iterate;
  if (const auto& iterate = message.iterate) {
    least_epoch_ = std::max(least_epoch_, Epoch{iterate->all_reduce, iterate->restarts});
  }
  if (descent_.Hear(slot, message.iterate)) pacer_.Freshen(slot);
  return has_news;
}

bool FitSolver::ShouldDescend() const {
  return followed_ ? followed_->rounds > 0 : IsUnaltered(options_);
}

bool FitSolver::NeedsEpoch() const {
  return ShouldDescend() && (!descent_.running() || least_epoch_ > epoch_);
}

bool FitSolver::IsRequestDue() const {
  if (!stages_.IsOwnTurn()) return false;
  if (!ShouldDescend()) return true;
  const uint64_t due = followed_ ? followed_->rounds : schedule_.UsualRounds();
  return descent_.rounds() - rounds_when_followed_ >= due;
}

Seconds FitSolver::NextWorkAt() const {
  if (followed_ != stages_.outer() || NeedsEpoch() || IsRequestDue() || stages_.HasWork()) {
    return -kNever;
  }
  return descent_.running() ? pacer_.NextStepAt() : kNever;
}

absl::StatusOr<WorkDone> FitSolver::Work(Seconds now) {
  if (followed_ != stages_.outer()) return FollowOuterState();
  if (NeedsEpoch()) {
    RETURN_IF_ERROR(BeginEpoch());
    return WorkDone{};
  }
  if (!IsRequestDue() && !stages_.HasWork()) return Step(now);
  ASSIGN_OR_RETURN(std::optional<Verdict> verdict,
                   IsRequestDue() ? stages_.Lead() : stages_.Work());
  return WorkDone{.has_news = true, .verdict = std::move(verdict)};
}

absl::StatusOr<WorkDone> FitSolver::FollowOuterState() {
  const OuterState& outer = *stages_.outer();
  const bool took_newton_step = followed_ && followed_->rounds == 0 && outer.accepted;
  const bool backed_off = !outer.accepted && !options_.step;
  // A restarted leader judged one all-reduce twice, and some agents began an epoch on the other
  // result.
  if (followed_ && followed_->number == outer.number) {
    least_epoch_ = std::max(least_epoch_, Successor(epoch_));
  }
  followed_ = stages_.outer();
  rounds_when_followed_ = descent_.rounds();
  if (outer.rounds == 0 || backed_off) descent_.End();
  // Between Newton steps only the leader needs the Hessian's inverse; secant pairs everyone must
  // keep.
  const bool preconditions = outer.rounds > 0 && options_.precondition;
  if (preconditions || !inverse_hessian_.exact()) inverse_hessian_.MoveTo(outer);
  if (outer.rounds > 0) {
    ASSIGN_OR_RETURN(auto own, optimise_.OwnAtBestPoint(followed_));
    descent_.Retune(outer, std::move(own));
  }
  return WorkDone{.stepped = took_newton_step};
}

// All agents must begin an epoch from the same outer state, so it bears that outer state's number.
// An agent that already holds a later one opens a higher epoch instead, and the others follow.
absl::Status FitSolver::BeginEpoch() {
  epoch_ = least_epoch_ = std::max(least_epoch_, Epoch{followed_ ? followed_->number : 0, 0});
  if (followed_) {
    ASSIGN_OR_RETURN(const auto own, optimise_.OwnAtBestPoint(followed_));
    descent_.Retune(*followed_, own);
    descent_.BeginAtBestPoint(epoch_, *followed_, *own);
  } else {
    RETURN_IF_ERROR(descent_.BeginAtStart(epoch_));
  }
  for (int slot = 0; slot < std::ssize(heard_iterates_); ++slot) {
    descent_.Hear(slot, heard_iterates_[slot]);
  }
  pacer_.Hurry();
  return absl::OkStatus();
}

absl::StatusOr<WorkDone> FitSolver::Step(Seconds now) {
  pacer_.Stepping(now);
  ASSIGN_OR_RETURN(const bool finite, descent_.Step());
  if (finite) return WorkDone{.stepped = true, .has_news = true};
  if (options_.step) return WorkDone{.verdict = summarise_.Of({Stop::Reason::kBlewUp}, {})};
  least_epoch_ = std::max(least_epoch_, Successor(epoch_));
  return WorkDone{};
}

void FitSolver::Fill(Message& message) const {
  message.iterate = descent_.published();
  stages_.Fill(message);
}

Phase FitSolver::phase() const {
  if (!followed_ || !stages_.request()) return Phase::kDescent;
  // A Newton step on a quadratic lands on the optimum from any distance.
  const bool lands =
      stages_.request()->is_newton_step && problem_.traits().quadratic && inverse_hessian_.exact();
  const bool nearly_there = followed_->error <= kCertifyingWithin * options_.tolerance;
  return lands || nearly_there || stages_.request()->exact ? Phase::kCertifying : Phase::kDescent;
}

std::optional<double> FitSolver::residual() const {
  if (!followed_) return std::nullopt;
  return followed_->error;
}

Vector FitSolver::point() const {
  if (descent_.running()) return problem_.ToUser(descent_.x());
  return followed_ ? problem_.ToUser(followed_->best_point) : Vector();
}

uint64_t FitSolver::AllReduces(const Verdict* verdict) const {
  // A verdict that no all-reduce decided, such as a failure, cut the job short after the last one.
  uint64_t count = Solver::AllReduces(verdict);
  if (count == 0 && stages_.outer()) count = stages_.outer()->number;
  // The sum of the start points shares its number with the first at a point.
  const bool has_first_point =
      count > 0 || (stages_.request() && !stages_.request()->point.empty());
  return count + (start_.takes_a_sum() && has_first_point ? 1 : 0);
}

}  // namespace asysonata
