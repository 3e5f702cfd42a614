#ifndef ASYSONATA_AGENT_PROTOCOL_EDGE_WATCH_H_
#define ASYSONATA_AGENT_PROTOCOL_EDGE_WATCH_H_

#include "agent/base/basics.h"

namespace asysonata {

// Decides whether an agent counts on one of its in-edges.
//
// An edge that has failed once is trusted again at its first message. One that fails again soon
// must first carry messages for a while, which doubles each time, and its failure lasts until then.
// So an edge that flaps is given up even if no single silence is long enough, and then stays out.
class EdgeWatch {
 public:
  struct Limits {
    Seconds silence;  // A longer gap between two messages is a failure.
    Seconds absence;  // After a failure of this length the edge is given up.
  };

  explicit EdgeWatch(Seconds now) : heard_at_(now), steady_since_(now) {}

  // `heard_at` is the time of the last sign of life. `absent_elsewhere` says that another agent has
  // given up an edge from the same sender.
  void Update(Seconds heard_at, bool absent_elsewhere, const Limits& limits, Seconds now);

  // This agent did not listen for so long, which is no fault of the edge.
  void Excuse(Seconds gap);

  bool failing() const { return failing_since_ != kNever; }
  bool absent() const { return absent_; }

 private:
  Seconds Probation() const;

  Seconds heard_at_;
  Seconds steady_since_;  // kNever during a silence.
  Seconds failing_since_ = kNever;
  int failures_ = 0;
  bool ever_heard_ = false;
  bool absent_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_EDGE_WATCH_H_
