#ifndef ASYSONATA_AGENT_DAEMON_HISTORY_H_
#define ASYSONATA_AGENT_DAEMON_HISTORY_H_

#include <utility>
#include <vector>

#include "agent/result/agent_files.h"

namespace asysonata {

// An agent's convergence curve, thinned as it grows so that it stays small for ever.
class History {
 public:
  History() = default;
  // Goes on from the points of earlier lives.
  explicit History(std::vector<HistoryPoint> earlier)
      : points_(std::move(earlier)), offset_(points_.empty() ? 0 : points_.back().seconds) {}

  // `point.seconds` counts from the start of this process.
  void Add(HistoryPoint point);

  const std::vector<HistoryPoint>& points() const { return points_; }

 private:
  std::vector<HistoryPoint> points_;
  Seconds offset_ = 0;
  Seconds spacing_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_HISTORY_H_
