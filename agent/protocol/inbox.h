#ifndef ASYSONATA_AGENT_PROTOCOL_INBOX_H_
#define ASYSONATA_AGENT_PROTOCOL_INBOX_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "agent/graph/digraph.h"
#include "agent/protocol/message.h"
#include "agent/protocol/progress.h"

namespace asysonata {

// The newest message of each in-neighbour: the paper's purging of old information (S.2).
class Inbox {
 public:
  struct Slot {
    std::shared_ptr<const Message> newest;
    uint64_t roster_digest = 0;  // Of the roster in it.
    // The agent has yet to act on the message, and on a restart of its sender.
    bool unread = false;
    bool restart_unread = false;
    std::shared_ptr<const Silences> read_silences;  // The last that the agent took in.
    std::shared_ptr<const MaskKeys> read_keys;      // Likewise.
    Seconds arriving_at = -kNever;                  // When part of a message last came.
    InboundProgress progress;
    // If not OK, why a service cannot work with the sender as it now is, and takes it for silent.
    absl::Status objection;
    // Absences::view_changes of the last message that the present solver was given.
    std::optional<uint64_t> view_changes;
    std::shared_ptr<const Absences> read_absences;
  };

  Inbox(const Digraph& graph, int self, Seconds now);

  // Counts a valid message, and keeps it if it is the newest so far.
  void Put(int slot, std::shared_ptr<const Message> message, uint64_t roster_digest, Seconds now);

  // Part of a message has come, which is as good a sign of life as a whole one.
  void NoteArriving(int slot, Seconds now);

  std::vector<Slot>& slots() { return slots_; }
  const std::vector<Slot>& slots() const { return slots_; }

  // Whether any in-neighbour has ever been heard.
  bool HeardAnyone() const;

  // Updates each slot's `silent` flag, and returns the in-neighbours that have it.
  std::vector<int> FindSilent(Seconds now);

  // For how long messages that are `heartbeat` apart may all be lost, once in 10,000 times.
  Seconds LongestLoss(Seconds heartbeat) const;

  // The share of recent messages that never arrived, judged by the gaps in their sequences.
  double loss() const { return recent_lost_ / (recent_lost_ + recent_arrived_); }

 private:
  std::vector<Slot> slots_;
  Seconds opened_at_;
  double recent_lost_ = 0;
  double recent_arrived_ = 8;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_INBOX_H_
