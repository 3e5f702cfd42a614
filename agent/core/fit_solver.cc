#include "agent/core/fit_solver.h"

#include <algorithm>
#include <utility>

#include "agent/core/chair.h"
#include "agent/core/linear.h"
#include "agent/core/status_macros.h"
#include "agent/core/verdicts.h"

namespace asysonata {
namespace {

Epoch Successor(Epoch epoch) { return {epoch.survey, epoch.restarts + 1}; }

}  // namespace

FitSolver::FitSolver(const AgentOptions& options, LocalProblem* problem, Pacer* pacer,
                     std::shared_ptr<const Finding> finding)
    : options_(options),
      problem_(*problem),
      pacer_(*pacer),
      survey_(*options.graph, options.self, problem, std::move(finding)),
      metric_(problem->traits()),
      descent_(options, problem, &metric_),
      heard_iterates_(options.graph->in(options.self).size()) {}

absl::Status FitSolver::CheckSizes(const Message& message) const {
  if (message.iterate) {
    const size_t dimension = problem_.traits().dimension;
    RETURN_IF_ERROR(CheckLength("iterate", message.iterate->v, dimension));
    RETURN_IF_ERROR(CheckLength("mass counter", message.iterate->pushed, dimension));
  }
  return survey_.CheckSizes(message);
}

bool FitSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  const bool has_news = survey_.Hear(slot, message);
  // The neighbour's counters have gone back to zero. The invariant would survive that, but the jolt
  // can throw the iterates far off, so everyone begins again from the best point.
  if (peer_restarted) least_epoch_ = std::max(least_epoch_, Successor(epoch_));
  heard_iterates_[slot] = message.iterate;
  if (const auto& iterate = message.iterate) {
    least_epoch_ = std::max(least_epoch_, Epoch{iterate->survey, iterate->restarts});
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
  if (!survey_.IsOwnTurn()) return false;
  if (!ShouldDescend()) return true;
  const uint64_t due = followed_ ? followed_->rounds : RoundsBetweenSurveys(options_.mixing);
  return descent_.rounds() - rounds_at_finding_ >= due;
}

Seconds FitSolver::NextWorkAt() const {
  if (followed_ != survey_.finding() || NeedsEpoch() || IsCallDue() || survey_.HasWork()) {
    return -kNever;
  }
  return descent_.running() ? pacer_.NextStepAt() : kNever;
}

absl::StatusOr<WorkDone> FitSolver::Work(Seconds now) {
  if (followed_ != survey_.finding()) return FollowFinding();
  if (NeedsEpoch()) {
    RETURN_IF_ERROR(BeginEpoch());
    return WorkDone{};
  }
  if (IsCallDue()) {
    Call();
    return WorkDone{.has_news = true};
  }
  return survey_.HasWork() ? AnswerCall() : Step(now);
}

absl::StatusOr<WorkDone> FitSolver::FollowFinding() {
  const Finding& finding = *survey_.finding();
  const bool leapt = followed_ && followed_->rounds == 0 && finding.accepted;
  const bool backed_off = !finding.accepted && !options_.solver.step;
  // A restarted chair judged one survey twice, and some agents began an epoch on the other result.
  if (followed_ && followed_->number == finding.number) {
    least_epoch_ = std::max(least_epoch_, Successor(epoch_));
  }
  followed_ = survey_.finding();
  rounds_at_finding_ = descent_.rounds();
  if (finding.rounds == 0 || backed_off) descent_.End();
  // Between leaps only the chair needs the Hessian's inverse; secant pairs everyone must keep.
  const bool preconditions = finding.rounds > 0 && options_.solver.precondition;
  if (preconditions || !metric_.exact()) metric_.MoveTo(finding);
  if (finding.rounds > 0) {
    ASSIGN_OR_RETURN(auto own, survey_.OwnAtAnchor());
    descent_.Retune(finding, std::move(own));
  }
  return WorkDone{.stepped = leapt};
}

// All agents must begin an epoch from the same finding, so it bears that finding's number. An agent
// that already holds a later one opens a higher epoch instead, and the others follow.
absl::Status FitSolver::BeginEpoch() {
  epoch_ = least_epoch_ = std::max(least_epoch_, Epoch{followed_ ? followed_->number : 0, 0});
  if (followed_) {
    ASSIGN_OR_RETURN(const auto own, survey_.OwnAtAnchor());
    descent_.Retune(*followed_, own);
    descent_.BeginAtAnchor(epoch_, *followed_, *own);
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
    survey_.Call(descent_.x(), false);
  } else if (!followed_) {
    survey_.Call(problem_.traits().has_start ? Vector() : problem_.Start(), false);
  } else if (followed_->refinement.request) {
    survey_.Call(followed_->refinement.request);
  } else {
    metric_.MoveTo(*followed_);
    Vector point = followed_->anchor;
    AddScaled(-followed_->leap_length, metric_.Solve(followed_->totals.gradient), point);
    if (!AllFinite(point)) point = followed_->anchor;
    survey_.Call(std::move(point), true);
  }
}

absl::StatusOr<WorkDone> FitSolver::AnswerCall() {
  ASSIGN_OR_RETURN(std::optional<Totals> totals, survey_.Work());
  if (!totals) return WorkDone{.has_news = true};
  Judgement judgement = Chair(problem_, options_.solver, options_.mixing, &metric_)
                            .Judge(followed_.get(), *survey_.call(), *std::move(totals));
  if (!judgement.verdict) survey_.Conclude(std::move(judgement.finding));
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
  survey_.Fill(message);
}

Phase FitSolver::phase() const {
  if (!followed_ || !survey_.call()) return Phase::kDescent;
  // A Newton step on a quadratic lands on the optimum from any distance.
  const bool lands = survey_.call()->leap && problem_.traits().quadratic && metric_.exact();
  const bool nearly_there = followed_->error <= 1e3 * options_.solver.tolerance;
  return lands || nearly_there || survey_.call()->exact ? Phase::kCertifying : Phase::kDescent;
}

std::optional<double> FitSolver::residual() const {
  if (!followed_) return std::nullopt;
  return followed_->error;
}

Vector FitSolver::point() const {
  if (descent_.running()) return problem_.ToUser(descent_.x());
  return followed_ ? problem_.ToUser(followed_->anchor) : Vector();
}

}  // namespace asysonata
