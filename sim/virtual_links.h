#ifndef ASYSONATA_SIM_VIRTUAL_LINKS_H_
#define ASYSONATA_SIM_VIRTUAL_LINKS_H_

#include <cstdint>
#include <vector>

#include "agent/graph/fault_model.h"
#include "agent/result/result.h"
#include "agent/spec/spec.h"

namespace asysonata {

// The timing of a simulated job: how long steps take, and what becomes of each message.
class VirtualLinks {
 public:
  // A step takes about this long, plus the agent's `slow_ms`; a message takes half as long.
  static constexpr Seconds kStepTime = 1e-3;

  VirtualLinks(const Spec& spec, uint64_t seed);

  Seconds StepTime(int agent);

  // When each copy of a message arrives, if `from` sends it now to its out-neighbour in `slot`.
  absl::InlinedVector<Seconds, 2> Send(int from, int slot, Seconds now);
  Seconds Latency();

  // Replaces the spec's faults.
  void SetFaults(FaultSpec faults);
  // A cut edge loses everything, acknowledgements included, with no sign at either end.
  void SetCut(int from, int to, bool cut);
  bool IsCut(int from, int slot) const { return edges_[from][slot].cut; }

  // The sender's side of the counts.
  const MessageCounts& counts(int agent) const { return counts_[agent]; }
  uint64_t total_sent() const { return total_sent_; }

 private:
  struct VirtualEdge {
    FaultModel faults;
    bool cut = false;
    Seconds last_arrival = 0;
  };

  const Spec& spec_;
  Random random_;
  std::vector<std::vector<VirtualEdge>> edges_;
  std::vector<MessageCounts> counts_;
  uint64_t total_sent_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_SIM_VIRTUAL_LINKS_H_
