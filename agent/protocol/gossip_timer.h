#ifndef ASYSONATA_AGENT_PROTOCOL_GOSSIP_TIMER_H_
#define ASYSONATA_AGENT_PROTOCOL_GOSSIP_TIMER_H_

#include <vector>

#include "agent/base/basics.h"
#include "agent/graph/view.h"

namespace asysonata {

// Decides when an agent passes on gossip: the lists with an entry for each agent, of who has been
// heard from, has fallen silent or holds the verdict. They grow piece by piece, and a message for
// each piece would put up to N messages of length N on every edge. So a few pieces go at once,
// which is all that a small job has, and the rest are gathered into batches.
//
// In a large job a list is passed on only when it comes to hold everyone within one more hop. Once
// an agent's in-neighbours have all within d hops, it has all within d + 1. So the lists are whole
// a diameter after their last entry was made, as by flooding, for one message a hop on each edge.
class GossipTimer {
 public:
  explicit GossipTimer(const View& view);

  // Each takes the members that the list now lacks.
  void RosterChanged(const std::vector<int>& unheard) { ListChanged(unheard, roster_hops_); }
  void HoldersChanged(const std::vector<int>& others) { ListChanged(others, holder_hops_); }
  // For a change that must not wait for a heartbeat.
  void Gather() { gathered_ = true; }

  // A large job starts over seconds, during which nobody can act on word of who is silent.
  bool AreSilencesUrgent(bool is_set_up) const { return is_set_up || hops_.empty(); }

  // Whether a repeat may be a mere copy, with the lists as they were. Streams leave those out.
  bool MayRepeatLastMessage(Seconds now) const;
  // A message carries the lists as they are now.
  void Sent(Seconds now);
  Seconds due_at() const { return gathered_ ? allowed_at_ : kNever; }

 private:
  void ListChanged(const std::vector<int>& lacking, int& hops_to_nearest);

  std::vector<int> hops_;  // From each agent to this one. Empty in a small job.
  // From the nearest agent that each list lacks.
  int roster_hops_ = 0;
  int holder_hops_ = 0;
  bool gathered_ = false;
  Seconds allowed_at_ = -kNever;
  Seconds sent_at_ = -kNever;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_GOSSIP_TIMER_H_
