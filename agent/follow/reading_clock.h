#ifndef ASYSONATA_AGENT_FOLLOW_READING_CLOCK_H_
#define ASYSONATA_AGENT_FOLLOW_READING_CLOCK_H_

#include <cstdint>
#include <optional>
#include <utility>

#include "agent/solvers/tracker.h"

namespace asysonata {

// Decides, by the rounds alone, when the mean of the sites' models is fit to take a step on: once a
// period while it moves, and once more when it has come to its limit. Until that last reading it
// keeps the tracker from settling, here and so everywhere.
class ReadingClock {
 public:
  struct Reading {
    const SumPush& generation;
    bool is_last = false;
  };

  // The tracker's signal begins with a packed matrix of order `dimension`.
  ReadingClock(Tracker* tracker, const Mixing& mixing, size_t dimension);

  // To be called after each step, before the counters are published.
  std::optional<Reading> Tick();
  // Calls for another last reading, which every agent must take part in.
  void Disturb();
  // A curvature that has fallen by many powers of ten leaves its rounding in the counters. Steps on
  // that noise would never end, so the tracker cannot wait for calm before it starts them afresh.
  void RenewBlurredCounters();

 private:
  // A generation, and a round of it.
  using Moment = std::pair<uint64_t, uint64_t>;

  Vector DiagonalOf(const SumPush& generation) const;
  bool HasMixed(const SumPush& generation) const;

  Tracker& tracker_;
  const size_t dimension_;
  const uint64_t diameter_;
  const uint64_t period_;  // In rounds.
  Moment due_at_ = {UINT64_MAX, 0};
  Vector halfway_diagonal_;
  int unmixed_periods_ = 0;
  // When the mean or the own signal last changed, and whether it has had its last reading since.
  Moment moved_at_ = {UINT64_MAX, 0};
  bool is_read_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FOLLOW_READING_CLOCK_H_
