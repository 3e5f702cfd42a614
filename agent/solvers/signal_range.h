#ifndef ASYSONATA_AGENT_SOLVERS_SIGNAL_RANGE_H_
#define ASYSONATA_AGENT_SOLVERS_SIGNAL_RANGE_H_

#include <vector>

#include "agent/graph/view.h"
#include "agent/protocol/message.h"

namespace asysonata {

// The least and the greatest of the agents' signals in each column, by flooding.
//
// A plain flood of minima could never shrink, since an old bound would circle for ever. So a bound
// names its owner, and is taken only from the in-neighbour on a shortest path from that owner
// (reverse-path forwarding). Those paths have no cycles, so an old bound is gone after a diameter's
// rounds. They avoid missing agents where they can; otherwise a missing agent's last word stands.
//
// While news is on its way the range may be too narrow, but each end is some agent's signal.
class SignalRange {
 public:
  explicit SignalRange(const View& view);

  // Each of these returns whether the bounds changed.
  bool SetSignal(const Vector& values);
  bool Hear(int slot, const SignalBounds& bounds);
  bool SetMissing(const std::vector<int>& missing);

  const SignalBounds& bounds() const { return bounds_; }

  // The nearest point within the range; `point` itself if no signal is known.
  Vector Clamp(Vector point) const;

 private:
  bool Merge();

  View view_;
  // By owner, the slot from which its bounds are taken; -1 for this agent.
  std::vector<int> slot_of_;
  SignalBounds own_;
  std::vector<SignalBounds> heard_;
  SignalBounds bounds_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SIGNAL_RANGE_H_
