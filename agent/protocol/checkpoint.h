#ifndef ASYSONATA_AGENT_PROTOCOL_CHECKPOINT_H_
#define ASYSONATA_AGENT_PROTOCOL_CHECKPOINT_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "agent/protocol/message.h"
#include "agent/protocol/progress.h"

namespace asysonata {

// What is worth keeping across a crash. None of it is needed: an agent that starts from nothing
// learns it all again from its neighbours. Mass counters are left out, since a restart begins a new
// epoch, in which they are zero.
struct Checkpoint {
  uint64_t incarnation = 0;
  // Of this agent's data. With other data, only the incarnation carries over.
  uint64_t fingerprint = 0;
  // The agent saw the job to its end, so starting it again means running the job again.
  bool finished = false;
  uint64_t steps = 0;
  uint64_t passes = 0;
  Signal signal;
  std::shared_ptr<const Roster> roster;
  std::shared_ptr<const OuterState> outer;
  std::shared_ptr<const Verdict> verdict;
  // Under `solver.min_sites`, those known to hold it; else empty.
  std::vector<bool> holders;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_CHECKPOINT_H_
