#include "agent/protocol/task_runner.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/protocol/masked_job.h"
#include "agent/protocol/site.h"

namespace asysonata {
namespace {

Estimate Held(const Estimate& estimate) {
  return {.mean = estimate.mean,
          .contributors = estimate.contributors,
          .model = estimate.model,
          .schema = estimate.schema};
}

}  // namespace

TaskRunner::TaskRunner(const AgentOptions& options, const View& view, Site* site, Pacer* pacer,
                       Masker* masker)
    : options_(options),
      setting_{view, mixing_, options.solver, *pacer, sites_, masker},
      site_(site),
      earlier_estimate_(Held(options.earlier)) {}

absl::Status TaskRunner::Begin(const Roster& roster, const Schema& agreed,
                               std::shared_ptr<const OuterState> outer) {
  if (options_.secrets) {
    RETURN_IF_ERROR(CheckEnoughSites(agreed, options_.sites, options_.graph->ids()));
    if (!first_without_rows_) first_without_rows_ = agreed.habits.without_rows;
    if (*first_without_rows_ != agreed.habits.without_rows) {
      return absl::InvalidArgumentError(
          "a site has lost all its rows, or gained its first, since the job began; secure sums do "
          "not go on, since totals with and without a site give that site's sums");
    }
  }
  if (options_.task != Task::kTrack) {
    ASSIGN_OR_RETURN(problem_, site_->Prepare(agreed));
  }
  if (options_.task == Task::kFollow && problem_->traits().dimension > kMaxFollowedParameters) {
    return absl::OutOfRangeError(absl::StrCat("the model has ", problem_->traits().dimension,
                                              " parameters, and the limit for `task: follow` is ",
                                              kMaxFollowedParameters));
  }
  const View& view = setting_.view;
  mixing_ =
      view.digest() == 0 ? options_.mixing : MixingFor(options_.solver, view.GraphOfMembers());
  sites_ = options_.sites;
  std::erase_if(sites_, [&](int site) { return !view.Includes(site); });
  if (options_.task == Task::kFollow) agreed_ = agreed;
  solver_ = options_.make_solver(setting_, {options_.task, agreed, problem_.get(), std::move(outer),
                                            earlier_estimate_, roster});
  solver_->SetSignal(signal_);
  return absl::OkStatus();
}

void TaskRunner::End() {
  earlier_estimate_ = Held(estimate());
  earlier_passes_ = passes();
  solver_ = nullptr;
  problem_ = nullptr;
}

absl::Status TaskRunner::TakeNewRows() {
  ASSIGN_OR_RETURN(std::shared_ptr<LocalProblem> problem, site_->Prepare(agreed_));
  earlier_passes_ = passes();
  problem_ = std::move(problem);
  solver_->SetProblem(problem_.get());
  return absl::OkStatus();
}

absl::Status TaskRunner::CheckSizes(const Message& message) const {
  if (message.verdict && !message.verdict->point.empty()) {
    RETURN_IF_ERROR(CheckLength("verdict", message.verdict->point,
                                problem_ ? problem_->traits().dimension : 0));
  }
  return solver_->CheckSizes(message);
}

void TaskRunner::SetSignal(Signal signal) {
  signal_ = std::move(signal);
  if (solver_) solver_->SetSignal(signal_);
}

void TaskRunner::SetAbsences(const std::vector<int>& missing, bool interrupted) {
  if (solver_) solver_->SetAbsences(missing, interrupted);
}

Estimate TaskRunner::estimate() const {
  const std::optional<Estimate> present = solver_ ? solver_->estimate() : std::nullopt;
  if (present && (present->has_value() || !present->stale)) return *present;
  Estimate held = earlier_estimate_;
  if (present) held.obstacle = present->obstacle;
  return held;
}

uint64_t TaskRunner::AllReduces(const Verdict* verdict) const {
  if (solver_) return solver_->AllReduces(verdict);
  return verdict ? verdict->all_reduce : 0;
}

}  // namespace asysonata
