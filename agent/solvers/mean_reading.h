#ifndef ASYSONATA_AGENT_SOLVERS_MEAN_READING_H_
#define ASYSONATA_AGENT_SOLVERS_MEAN_READING_H_

#include <cstdint>
#include <optional>
#include <utility>

#include "agent/solvers/tracker.h"

namespace asysonata {

// Decides when the tracker's z / phi is fit to be shown, and when it has recovered from an outage.
//
// While an agent is absent, what is pushed to it is lost for now. phi drains, and the next change
// of signal is divided by almost nothing. But rounds advance only while all agents take part, so
// the mean is read only as they do, or at rest, and is held otherwise.
class MeanReading {
 public:
  MeanReading(const Tracker* tracker, uint64_t rounds_between_readings)
      : tracker_(*tracker), rounds_between_readings_(rounds_between_readings) {}

  // To be called after each step.
  void Update();

  // Agents that were absent are back, and the tracker has been disturbed.
  void AwaitRecovery();

  // Empty before the first reading, and while no agent has a signal.
  const Vector& mean() const { return mean_; }
  int contributors() const { return contributors_; }
  // All agents' signals have been mixed in since the start, the last outage and the last restart.
  bool recovered() const { return tracker_.ripe() != nullptr && !recovers_at_; }

 private:
  // A generation, and a round of it.
  using Moment = std::pair<uint64_t, uint64_t>;

  const Tracker& tracker_;
  uint64_t rounds_between_readings_;
  Moment next_reading_at_;
  std::optional<Moment> recovers_at_;
  Vector mean_;
  int contributors_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_MEAN_READING_H_
