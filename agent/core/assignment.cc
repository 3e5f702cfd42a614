#include "agent/core/assignment.h"

#include <cmath>
#include <utility>

#include "agent/core/fit_solver.h"
#include "agent/core/site.h"
#include "agent/core/status_macros.h"

namespace asysonata {

Assignment::Assignment(const AgentOptions& options, Site* site, Pacer* pacer)
    : options_(options), site_(site), pacer_(pacer) {}

absl::Status Assignment::Begin(const Schema& agreed, std::shared_ptr<const Finding> finding) {
  if (options_.task == Task::kTrack) {
    agreed_ = agreed;
    names_ = SignalNames(agreed);
    auto tracking = std::make_unique<TrackSolver>(options_, std::ssize(names_), pacer_);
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
  if (signal_.names.empty() || names_.empty()) return;
  const absl::StatusOr<std::vector<int>> positions = MatchSignalNames(agreed_, signal_.names);
  if (!positions.ok()) return;  // The roster is about to change.
  Vector values;
  for (const int position : *positions) values.push_back(signal_.values[position]);
  tracking_->tracker().SetSignal(values, 1);
}

Estimate Assignment::estimate() const {
  if (!tracking_ || tracking_->tracker().mean().empty()) return earlier_estimate_;
  const Tracker& tracker = tracking_->tracker();
  return {.mean = {names_, tracker.mean()},
          .contributors = static_cast<int>(std::lround(tracker.total_weight())),
          .settled = tracker.settled()};
}

}  // namespace asysonata
