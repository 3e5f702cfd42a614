#ifndef ASYSONATA_AGENT_GRAPH_FAULT_MODEL_H_
#define ASYSONATA_AGENT_GRAPH_FAULT_MODEL_H_

#include <cstdint>

#include "absl/container/inlined_vector.h"
#include "agent/base/basics.h"
#include "agent/base/random.h"

namespace asysonata {

// The spec's `faults` block.
struct FaultSpec {
  double drop = 0;
  double duplicate = 0;
  double reorder = 0;
  double min_delay_ms = 0;
  double max_delay_ms = 0;
  uint64_t seed = 1;
};

// What becomes of one message on one edge.
struct Fate {
  // When each copy is due, from now: none if it was dropped, two if it was duplicated.
  absl::InlinedVector<Seconds, 2> delays;
  // It is held back long enough for its successors to overtake it.
  bool reordered = false;
  bool delayed = false;
};

// Draws the fates of one edge's messages, for the real transport and the simulator alike.
class FaultModel {
 public:
  FaultModel(const FaultSpec& faults, int from, int to);

  Fate Draw(Seconds now);

 private:
  FaultSpec faults_;
  Random random_;
  Seconds last_sent_ = -kNever;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_GRAPH_FAULT_MODEL_H_
