#include "agent/solvers/track_solver.h"

#include <utility>

#include "agent/base/status_macros.h"

namespace asysonata {
namespace {

// What may be left of a jolt when the mean is read with no range to bound it.
constexpr double kJoltLeftAtReading = 1e-2;

// Rounds go on for up to two diameters after an agent has stopped.
uint64_t RoundsBetweenUnboundedReadings(const Mixing& mixing) {
  return RoundsToShrink(mixing, kJoltLeftAtReading) + mixing.diameter;
}

}  // namespace

TrackSolver::TrackSolver(const SolverSetting& setting, const Schema& agreed)
    : agreed_(agreed),
      names_(SignalNames(agreed)),
      pacer_(setting.pacer),
      tracker_(setting.view, setting.mixing, std::ssize(names_), &pacer_),
      reading_(&tracker_, agreed.all_current ? 1 : RoundsBetweenUnboundedReadings(setting.mixing)) {
  if (agreed.all_current) range_.emplace(setting.view);
}

absl::Status TrackSolver::CheckSizes(const Message& message) const {
  if (!message.averaging) return absl::OkStatus();
  RETURN_IF_ERROR(tracker_.CheckSizes(*message.averaging));
  const Vector& bounds = message.averaging->bounds.values;
  return bounds.empty() ? absl::OkStatus() : CheckLength("range", bounds, 2 * names_.size());
}

bool TrackSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  tracker_.Hear(slot, message.averaging, peer_restarted);
  if (range_ && message.averaging) NoteBounds(range_->Hear(slot, message.averaging->bounds));
  return false;
}

void TrackSolver::SetSignal(const Signal& signal) {
  if (signal.names.empty() || agreed_.columns.empty()) return;
  const absl::StatusOr<std::vector<int>> positions = MatchSignalNames(agreed_, signal.names);
  if (!positions.ok()) return;  // The roster is about to change.
  Vector values;
  for (const int position : *positions) values.push_back(signal.values[position]);
  tracker_.SetSignal(values, 1);
  if (range_) NoteBounds(range_->SetSignal(values));
}

void TrackSolver::SetAbsences(const std::vector<int>& missing, bool interrupted) {
  if (interrupted) AwaitRecovery();
  if (missing == missing_) return;
  outage_has_ended_ = missing.empty();
  missing_ = missing;
  if (range_) NoteBounds(range_->SetMissing(missing) || has_new_bounds_);
}

void TrackSolver::AwaitRecovery() {
  tracker_.Disturb();
  reading_.AwaitRecovery();
}

void TrackSolver::NoteBounds(bool changed) {
  has_new_bounds_ |= changed;
  // Bounds travel with the steps, which in an outage are seconds apart.
  if (changed && !missing_.empty()) pacer_.Hurry();
}

Seconds TrackSolver::NextWorkAt() const {
  return outage_has_ended_ || (has_new_bounds_ && tracker_.settled()) ? -kNever
                                                                      : tracker_.NextStepAt();
}

absl::StatusOr<WorkDone> TrackSolver::Work(Seconds now) {
  const bool stepped = tracker_.Step(now);
  // Word of any change comes no later than word that the outage is over. If there is none, it was
  // only a run of lost heartbeats, and the network may stay idle.
  if (std::exchange(outage_has_ended_, false) && stepped) AwaitRecovery();
  if (stepped) reading_.Update();
  if (!std::exchange(has_new_bounds_, false) && !stepped) return WorkDone{};
  Averaging averaging = tracker_.Publish();
  if (range_) averaging.bounds = range_->bounds();
  published_ = std::make_shared<Averaging>(std::move(averaging));
  return WorkDone{.stepped = stepped, .has_news = true};
}

std::optional<Estimate> TrackSolver::estimate() const {
  const bool stale = !missing_.empty() || outage_has_ended_ || !reading_.recovered();
  const bool settled = !stale && tracker_.settled() && !tracker_.has_news();
  if (reading_.mean().empty())
    return settled ? std::optional(Estimate{.stale = false}) : std::nullopt;
  return Estimate{.mean = {names_, range_ ? range_->Clamp(reading_.mean()) : reading_.mean()},
                  .contributors = reading_.contributors(),
                  .settled = settled,
                  .stale = stale};
}

}  // namespace asysonata
