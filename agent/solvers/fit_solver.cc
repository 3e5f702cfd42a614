#include "agent/solvers/fit_solver.h"

#include <algorithm>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/optim/leader.h"
#include "agent/result/verdicts.h"

namespace asysonata {
namespace {

Epoch Successor(Epoch epoch) { return {epoch.all_reduce, epoch.restarts + 1}; }

}  // namespace

FitSolver::FitSolver(const AgentOptions& options, LocalProblem* problem, Pacer* pacer,
                     std::shared_ptr<const OuterState> outer)
    : options_(options),
      problem_(*problem),
      pacer_(*pacer),
      all_reduce_(*options.graph, options.self, problem, std::move(outer)),
      inverse_hessian_(problem->traits()),
      descent_(options, problem, &inverse_hessian_),
      heard_iterates_(options.graph->in(options.self).size()) {}

absl::Status FitSolver::CheckSizes(const Message& message) const {
  if (message.iterate) {
    const size_t dimension = problem_.traits().dimension;
    RETURN_IF_ERROR(CheckLength("iterate", message.iterate->v, dimension));
    RETURN_IF_ERROR(CheckLength("mass counter", message.iterate->pushed, dimension));
  }
  return all_reduce_.CheckSizes(message);
}

bool FitSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  const bool has_news = all_reduce_.Hear(slot, message);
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
  return followed_ ? followed_->rounds > 0 : IsUnaltered(options_.solver);
}

bool FitSolver::NeedsEpoch() const {
  return ShouldDescend() && (!descent_.running() || least_epoch_ > epoch_);
}

bool FitSolver::IsCallDue() const {
  if (!all_reduce_.IsOwnTurn()) return false;
  if (!ShouldDescend()) return true;
  const uint64_t due = followed_ ? followed_->rounds : RoundsBetweenAllReduces(options_.mixing);
  return descent_.rounds() - rounds_when_followed_ >= due;
}

Seconds FitSolver::NextWorkAt() const {
  if (followed_ != all_reduce_.outer() || NeedsEpoch() || IsCallDue() || all_reduce_.HasWork()) {
    return -kNever;
  }
  return descent_.running() ? pacer_.NextStepAt() : kNever;
}

absl::StatusOr<WorkDone> FitSolver::Work(Seconds now) {
  if (followed_ != all_reduce_.outer()) return FollowOuterState();
  if (NeedsEpoch()) {
    RETURN_IF_ERROR(BeginEpoch());
    return WorkDone{};
  }
  if (IsCallDue()) {
    Call();
    return WorkDone{.has_news = true};
  }
  return all_reduce_.HasWork() ? AnswerCall() : Step(now);
}

absl::StatusOr<WorkDone> FitSolver::FollowOuterState() {
  const OuterState& outer = *all_reduce_.outer();
  const bool took_newton_step = followed_ && followed_->rounds == 0 && outer.accepted;
  const bool backed_off = !outer.accepted && !options_.solver.step;
  // A restarted leader judged one all-reduce twice, and some agents began an epoch on the other
  // result.
  if (followed_ && followed_->number == outer.number) {
    least_epoch_ = std::max(least_epoch_, Successor(epoch_));
  }
  followed_ = all_reduce_.outer();
  rounds_when_followed_ = descent_.rounds();
  if (outer.rounds == 0 || backed_off) descent_.End();
  // Between Newton steps only the leader needs the Hessian's inverse; secant pairs everyone must
  // keep.
  const bool preconditions = outer.rounds > 0 && options_.solver.precondition;
  if (preconditions || !inverse_hessian_.exact()) inverse_hessian_.MoveTo(outer);
  if (outer.rounds > 0) {
    ASSIGN_OR_RETURN(auto own, all_reduce_.OwnAtBestPoint());
    descent_.Retune(outer, std::move(own));
  }
  return WorkDone{.stepped = took_newton_step};
}

// All agents must begin an epoch from the same outer state, so it bears that outer state's number.
// An agent that already holds a later one opens a higher epoch instead, and the others follow.
absl::Status FitSolver::BeginEpoch() {
  epoch_ = least_epoch_ = std::max(least_epoch_, Epoch{followed_ ? followed_->number : 0, 0});
  if (followed_) {
    ASSIGN_OR_RETURN(const auto own, all_reduce_.OwnAtBestPoint());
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

void FitSolver::Call() {
  if (descent_.running()) {
    all_reduce_.Call(descent_.x(), false);
  } else if (!followed_) {
    all_reduce_.Call(problem_.traits().has_start ? Vector() : problem_.Start(), false);
  } else if (followed_->refinement.request) {
    all_reduce_.Call(followed_->refinement.request);
  } else {
    inverse_hessian_.MoveTo(*followed_);
    Vector point = followed_->best_point;
    AddScaled(-followed_->newton_length, inverse_hessian_.Solve(followed_->totals.gradient), point);
    if (!AllFinite(point)) point = followed_->best_point;
    all_reduce_.Call(std::move(point), true);
  }
}

absl::StatusOr<WorkDone> FitSolver::AnswerCall() {
  ASSIGN_OR_RETURN(std::optional<Totals> totals, all_reduce_.Work());
  if (!totals) return WorkDone{.has_news = true};
  Judgement judgement = Leader(problem_, options_.solver, options_.mixing, &inverse_hessian_)
                            .Judge(followed_.get(), *all_reduce_.call(), *std::move(totals));
  if (!judgement.verdict) all_reduce_.Conclude(std::move(judgement.outer));
  return WorkDone{.has_news = true, .verdict = std::move(judgement.verdict)};
}

absl::StatusOr<WorkDone> FitSolver::Step(Seconds now) {
  pacer_.Stepping(now);
  ASSIGN_OR_RETURN(const bool finite, descent_.Step());
  if (finite) return WorkDone{.stepped = true, .has_news = true};
  if (options_.solver.step) {
    return WorkDone{.verdict = DivergedVerdict(options_.solver, "the iterates grew without bound")};
  }
  least_epoch_ = std::max(least_epoch_, Successor(epoch_));
  return WorkDone{};
}

void FitSolver::Fill(Message& message) const {
  message.iterate = descent_.published();
  all_reduce_.Fill(message);
}

Phase FitSolver::phase() const {
  if (!followed_ || !all_reduce_.call()) return Phase::kDescent;
  // A Newton step on a quadratic lands on the optimum from any distance.
  const bool lands =
      all_reduce_.call()->is_newton_step && problem_.traits().quadratic && inverse_hessian_.exact();
  const bool nearly_there = followed_->error <= 1e3 * options_.solver.tolerance;
  return lands || nearly_there || all_reduce_.call()->exact ? Phase::kCertifying : Phase::kDescent;
}

std::optional<double> FitSolver::residual() const {
  if (!followed_) return std::nullopt;
  return followed_->error;
}

Vector FitSolver::point() const {
  if (descent_.running()) return problem_.ToUser(descent_.x());
  return followed_ ? problem_.ToUser(followed_->best_point) : Vector();
}

}  // namespace asysonata
