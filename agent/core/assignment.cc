#include "agent/core/assignment.h"

#include <utility>

#include "agent/core/average_solver.h"
#include "agent/core/chair.h"
#include "agent/core/fit_solver.h"
#include "agent/core/site.h"
#include "agent/core/status_macros.h"

namespace asysonata {

Assignment::Assignment(const AgentOptions& options, Site* site, Pacer* pacer)
    : options_(options), site_(site), pacer_(pacer) {}

absl::Status Assignment::Begin(const Schema& agreed, std::shared_ptr<const Finding> finding) {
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
  if (finding && solver_->CheckSizes({.finding = finding}).ok()) {
    solver_ = std::make_unique<FitSolver>(options_, problem_.get(), pacer_, std::move(finding));
  }
  return absl::OkStatus();
}

void Assignment::End() {
  earlier_estimate_ = estimate();
  earlier_estimate_.settled = false;
  earlier_estimate_.stale = true;
  earlier_passes_ = passes();
  tracking_ = nullptr;
  solver_ = nullptr;
  problem_ = nullptr;
}

absl::Status Assignment::CheckSizes(const Message& message) const {
  if (message.verdict && !message.verdict->point.empty()) {
    RETURN_IF_ERROR(CheckLength("verdict", message.verdict->point,
                                problem_ ? problem_->traits().dimension : 0));
  }
  return solver_->CheckSizes(message);
}

void Assignment::SetSignal(Signal signal) {
  signal_ = std::move(signal);
  if (tracking_) FeedSignal();
}

void Assignment::FeedSignal() {
  if (signal_.names.empty() || agreed_.columns.empty()) return;
  const absl::StatusOr<std::vector<int>> positions = MatchSignalNames(agreed_, signal_.names);
  if (!positions.ok()) return;  // The roster is about to change.
  Vector values;
  for (const int position : *positions) values.push_back(signal_.values[position]);
  tracking_->SetSignal(values);
}

void Assignment::SetAbsences(const std::vector<int>& missing, bool interrupted) {
  if (tracking_) tracking_->SetAbsences(missing, interrupted);
}

Estimate Assignment::estimate() const {
  return tracking_ ? tracking_->estimate() : earlier_estimate_;
}

uint64_t Assignment::AllReduces(const Verdict* verdict) const {
  Message state;
  if (solver_) solver_->Fill(state);
  // A verdict without a survey, such as a failure, cut the job short after the last finding.
  uint64_t surveys = verdict ? verdict->survey : 0;
  if (surveys == 0 && state.finding) surveys = state.finding->number;
  // The sum of the start points shares its number with the first survey. The paper's unaltered
  // method begins at each agent's own.
  const bool sums_starts =
      problem_ && problem_->traits().has_start && !IsUnaltered(options_.solver);
  const bool has_first_point = surveys > 0 || (state.call && !state.call->point.empty());
  return surveys + (sums_starts && has_first_point ? 1 : 0);
}

}  // namespace asysonata
