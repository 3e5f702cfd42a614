#include "agent/protocol/task_runner.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/protocol/masked_job.h"
#include "agent/protocol/site.h"

namespace asysonata {

TaskRunner::TaskRunner(const AgentOptions& options, const View& view, Site* site, Pacer* pacer,
                       Masker* masker)
    : options_(options),
      setting_{view, options.mixing, options.solver, *pacer, options.sites, masker},
      site_(site) {}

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
  solver_ = options_.make_solver(setting_, {options_.task, agreed, problem_.get(), std::move(outer),
                                            earlier_estimate_, roster});
  solver_->SetSignal(signal_);
  return absl::OkStatus();
}

void TaskRunner::End() {
  earlier_estimate_ = estimate();
  earlier_estimate_.settled = false;
  earlier_estimate_.stale = true;
  earlier_passes_ = passes();
  solver_ = nullptr;
  problem_ = nullptr;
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
  return solver_ ? solver_->estimate().value_or(earlier_estimate_) : earlier_estimate_;
}

uint64_t TaskRunner::AllReduces(const Verdict* verdict) const {
  if (solver_) return solver_->AllReduces(verdict);
  return verdict ? verdict->all_reduce : 0;
}

}  // namespace asysonata
