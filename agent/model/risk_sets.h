#ifndef ASYSONATA_AGENT_MODEL_RISK_SETS_H_
#define ASYSONATA_AGENT_MODEL_RISK_SETS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "agent/data/design.h"

namespace asysonata {

// Who is at risk when, in a design of survival times.
class RiskSets {
 public:
  // A run of `entries`, and a run of `exits`.
  struct Range {
    size_t first = 0;
    size_t last = 0;  // Excluded.
  };

  // A time at which some row has an event. They come stratum by stratum, from the latest back, so a
  // risk set is the one before it, less the rows that leave and with those that join.
  struct Time {
    Range leaving;
    Range joining;
    Range events;  // The end of `joining`.
    // No row stays on from the time before.
    bool is_fresh = false;
  };

  // The times at which a row is at risk.
  using Exposure = Range;

  // As in R's survival package, times that differ by less than 1.5e-8, or by that share of the mean
  // time, are tied: arithmetic on dates leaves such gaps.
  explicit RiskSets(const Design& design);

  const std::vector<Time>& times() const { return times_; }
  std::span<const int64_t> Joining(const Range& range) const {
    return std::span(entries_).subspan(range.first, range.last - range.first);
  }
  std::span<const int64_t> Leaving(const Range& range) const {
    return std::span(exits_).subspan(range.first, range.last - range.first);
  }
  const Exposure& exposure(int64_t row) const { return exposures_[row]; }

 private:
  void AddStratum(const Design& design, std::span<const int64_t> rows, const Vector& starts,
                  const Vector& stops);

  std::vector<Time> times_;
  std::vector<int64_t> entries_;
  std::vector<int64_t> exits_;
  std::vector<Exposure> exposures_;
};

// The design's rows, in one list for each stratum.
std::vector<std::vector<int64_t>> RowsByStratum(const Design& design);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_RISK_SETS_H_
