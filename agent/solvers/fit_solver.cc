#include "agent/solvers/fit_solver.h"

#include <algorithm>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/solvers/sum_requests.h"
#include "agent/solvers/sum_sizes.h"

namespace asysonata {
namespace {

// Users are shown the phase `certifying` from this many times the tolerance. It steers nothing.
constexpr double kCertifyingWithin = 1e3;

Epoch Successor(Epoch epoch) { return {epoch.all_reduce, epoch.restarts + 1}; }

}  // namespace

FitSolver::FitSolver(const SolverSetting& setting, const FitMethod& method, LocalProblem* problem,
                     const Summariser& summariser, std::shared_ptr<const OuterState> outer,
                     const SummationFactory& make_summation)
    : options_(setting.options),
      method_(method),
      problem_(*problem),
      pacer_(setting.pacer),
      schedule_(options_, setting.mixing.descent_factor),
      inverse_hessian_(problem->traits()),
      newton_descent_(setting, problem),
      descent_(setting, problem, &inverse_hessian_),
      start_(setting, method, problem_),
      optimise_(setting, method, problem, schedule_, &inverse_hessian_),
      lasso_(setting, problem),
      shape_(setting, problem),
      monotony_(setting, problem),
      inference_(setting, problem),
      summarise_(summariser, problem_, options_),
      stages_(setting.view,
              {&start_, problem->traits().lasso > 0 ? static_cast<Stage*>(&lasso_) : &optimise_,
               &shape_, &monotony_, &inference_, &summarise_},
              std::move(outer), make_summation),
      heard_iterates_(setting.view.in().size()) {}

absl::Status FitSolver::CheckSizes(const Message& message) const {
  if (message.iterate) {
    const size_t dimension = problem_.traits().dimension;
    RETURN_IF_ERROR(CheckLength("iterate", message.iterate->v, dimension));
    RETURN_IF_ERROR(CheckLength("mass counter", message.iterate->pushed, dimension));
  }
  if (message.models) RETURN_IF_ERROR(newton_descent_.CheckSizes(*message.models));
  RETURN_IF_ERROR(CheckSumSizes(message, problem_.traits()));
  return stages_.CheckRequest(message);
}

bool FitSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  const bool has_news = stages_.Hear(slot, message);
  if (DescendsOnModels()) newton_descent_.Hear(slot, message.models, peer_restarted);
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

bool FitSolver::DescendsOnModels() const {
  return method_.descends_on_models && !stages_.request() && !stages_.outer();
}

bool FitSolver::ShouldDescend() const {
  return followed_ ? followed_->rounds > 0 : IsUnaltered(options_);
}

bool FitSolver::NeedsEpoch() const {
  return ShouldDescend() && (!descent_.running() || least_epoch_ > epoch_);
}

bool FitSolver::IsRequestDue() const {
  // Whoever finds that the descent has failed asks for the first sum, which is the same from all.
  if (DescendsOnModels()) {
    return newton_descent_.failed() || (newton_descent_.ready() && stages_.IsOwnTurn());
  }
  if (!stages_.IsOwnTurn()) return false;
  if (!ShouldDescend()) return true;
  const uint64_t due = followed_ ? followed_->rounds : schedule_.UsualRounds();
  return descent_.rounds() - rounds_when_followed_ >= due;
}

Seconds FitSolver::NextWorkAt() const {
  if (followed_ != stages_.outer() || NeedsEpoch() || IsRequestDue() || stages_.HasWork()) {
    return -kNever;
  }
  if (DescendsOnModels()) return newton_descent_.NextTurnAt();
  return descent_.running() ? pacer_.NextStepAt() : kNever;
}

absl::StatusOr<WorkDone> FitSolver::Work(Seconds now) {
  if (followed_ != stages_.outer()) {
    FollowOuterState();
    return WorkDone{};
  }
  if (NeedsEpoch()) {
    RETURN_IF_ERROR(BeginEpoch());
    return WorkDone{};
  }
  if (IsRequestDue()) return Lead();
  if (stages_.HasWork()) return JoinSum(now);
  return DescendsOnModels() ? newton_descent_.TakeTurn(now) : Step(now);
}

absl::StatusOr<WorkDone> FitSolver::Lead() {
  Vector point;
  if (descent_.running()) point = descent_.x();
  if (DescendsOnModels() && !newton_descent_.failed()) point = newton_descent_.x();
  ASSIGN_OR_RETURN(std::optional<Verdict> verdict, stages_.Lead(std::move(point)));
  return WorkDone{.has_news = true, .verdict = std::move(verdict)};
}

absl::StatusOr<WorkDone> FitSolver::JoinSum(Seconds now) {
  // Under the user's own settings an all-reduce only watches the descent, and is no step.
  const bool steps = AllowsNewtonSteps(options_) && !stages_.has_answered() &&
                     !IsOfStartPoints(*stages_.request());
  ASSIGN_OR_RETURN(std::optional<Verdict> verdict, stages_.Work(now));
  return WorkDone{.stepped = steps, .has_news = true, .verdict = std::move(verdict)};
}

void FitSolver::FollowOuterState() {
  const OuterState& outer = *stages_.outer();
  const bool backed_off = !outer.accepted && !options_.step;
  // A restarted leader judged one all-reduce twice, and some agents began an epoch on the other
  // result.
  if (followed_ && followed_->number == outer.number) {
    least_epoch_ = std::max(least_epoch_, Successor(epoch_));
  }
  followed_ = stages_.outer();
  rounds_when_followed_ = descent_.rounds();
  if (outer.rounds == 0 || backed_off) descent_.End();
  // Between Newton steps only the leader needs the Hessian's inverse, but all who will lead must
  // keep the secant pairs.
  const bool preconditions = outer.rounds > 0 && options_.precondition;
  const bool keeps_pairs = !inverse_hessian_.exact() && !method_.keeps_lead &&
                           !LacksMatrix(outer.totals, problem_.traits());
  if (preconditions || keeps_pairs) inverse_hessian_.MoveTo(outer);
  if (outer.rounds > 0) descent_.Retune(outer);
}

// All agents must begin an epoch from the same outer state, so it bears that outer state's number.
// An agent that already holds a later one opens a higher epoch instead, and the others follow.
absl::Status FitSolver::BeginEpoch() {
  epoch_ = least_epoch_ = std::max(least_epoch_, Epoch{followed_ ? followed_->number : 0, 0});
  if (followed_) {
    RETURN_IF_ERROR(descent_.BeginAtBestPoint(epoch_, *followed_));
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
  if (DescendsOnModels()) message.models = newton_descent_.published();
  stages_.Fill(message);
}

Phase FitSolver::phase() const {
  if (!stages_.request()) return Phase::kDescent;
  if (!followed_) {
    const bool descended = !newton_descent_.x().empty() && !newton_descent_.failed();
    return descended ? Phase::kCertifying : Phase::kDescent;
  }
  // A Newton step on a quadratic lands on the optimum from any distance.
  const bool lands =
      stages_.request()->is_newton_step && problem_.traits().quadratic && inverse_hessian_.exact();
  const bool nearly_there = followed_->error <= kCertifyingWithin * options_.tolerance;
  return lands || nearly_there || stages_.request()->exact ||
                 Asks(*stages_.request(), Query::Kind::kInference)
             ? Phase::kCertifying
             : Phase::kDescent;
}

std::optional<double> FitSolver::residual() const {
  if (followed_) return followed_->error;
  if (newton_descent_.x().empty()) return std::nullopt;
  return newton_descent_.error();
}

Vector FitSolver::point() const {
  if (descent_.running()) return problem_.ToUser(descent_.x());
  const Vector& point = followed_ ? followed_->best_point : newton_descent_.x();
  return point.empty() ? point : problem_.ToUser(point);
}

uint64_t FitSolver::AllReduces(const Verdict* verdict) const {
  // A verdict that no all-reduce decided, such as a failure, cut the job short after the last one.
  uint64_t count = Solver::AllReduces(verdict);
  if (count == 0 && stages_.request()) count = stages_.request()->number - 1;
  if (count == 0 && stages_.outer()) count = stages_.outer()->number;
  const bool has_first_point =
      count > 0 || (stages_.request() && !stages_.request()->point.empty());
  return count + (start_.shares_a_number() && has_first_point ? 1 : 0);
}

}  // namespace asysonata
