#include "agent/protocol/task_runner.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/optim/leader.h"
#include "agent/protocol/site.h"
#include "agent/solvers/average_solver.h"
#include "agent/solvers/fit_solver.h"

namespace asysonata {

TaskRunner::TaskRunner(const AgentOptions& options, Site* site, Pacer* pacer)
    : options_(options), site_(site), pacer_(pacer) {}

absl::Status TaskRunner::Begin(const Schema& agreed, std::shared_ptr<const OuterState> outer) {
  if (options_.task == Task::kTrack) {
    agreed_ = agreed;
    auto tracking = std::make_unique<TrackSolver>(options_, agreed, earlier_estimate_, pacer_);
    tracking_ = tracking.get();
    solver_ = std::move(tracking);
    FeedSignal();
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(problem_, site_->Prepare(agreed));
  if (options_.task == Task::kAverage) {
    solver_ = std::make_unique<AverageSolver>(options_, problem_.get(), pacer_);
    return absl::OkStatus();
  }
  solver_ = std::make_unique<FitSolver>(options_, problem_.get(), pacer_, nullptr);
  if (outer && solver_->CheckSizes({.outer = outer}).ok()) {
    solver_ = std::make_unique<FitSolver>(options_, problem_.get(), pacer_, std::move(outer));
  }
  return absl::OkStatus();
}

void TaskRunner::End() {
  earlier_estimate_ = estimate();
  earlier_estimate_.settled = false;
  earlier_estimate_.stale = true;
  earlier_passes_ = passes();
  tracking_ = nullptr;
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
  if (tracking_) FeedSignal();
}

void TaskRunner::FeedSignal() {
  if (signal_.names.empty() || agreed_.columns.empty()) return;
  const absl::StatusOr<std::vector<int>> positions = MatchSignalNames(agreed_, signal_.names);
  if (!positions.ok()) return;  // The roster is about to change.
  Vector values;
  for (const int position : *positions) values.push_back(signal_.values[position]);
  tracking_->SetSignal(values);
}

void TaskRunner::SetAbsences(const std::vector<int>& missing, bool interrupted) {
  if (tracking_) tracking_->SetAbsences(missing, interrupted);
}

Estimate TaskRunner::estimate() const {
  return tracking_ ? tracking_->estimate() : earlier_estimate_;
}

uint64_t TaskRunner::AllReduces(const Verdict* verdict) const {
  Message state;
  if (solver_) solver_->Fill(state);
  // A verdict without an all-reduce, such as a failure, cut the job short after the last outer
  // state.
  uint64_t all_reduces = verdict ? verdict->all_reduce : 0;
  if (all_reduces == 0 && state.outer) all_reduces = state.outer->number;
  // The sum of the start points shares its number with the first all-reduce. The paper's unaltered
  // method begins at each agent's own.
  const bool sums_starts =
      problem_ && problem_->traits().has_start && !IsUnaltered(options_.solver);
  const bool has_first_point = all_reduces > 0 || (state.request && !state.request->point.empty());
  return all_reduces + (sums_starts && has_first_point ? 1 : 0);
}

}  // namespace asysonata
