#include "agent/protocol/inbox.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/protocol/pacer.h"

namespace asysonata {
namespace {

constexpr Seconds kFirstMessageDue = 1;
constexpr Seconds kLeastSilence = 2.5;
// On a link that is full, TCP stalls for seconds after a lost packet.
constexpr Seconds kLongestStall = 10;
constexpr double kLossMemory = 0.98;
// A longer gap is an outage, which says nothing about the loss now.
constexpr uint64_t kLongestCountedGap = 8;

}  // namespace

Inbox::Inbox(const Digraph& graph, int self, Seconds now) : opened_at_(now) {
  for (const Link& link : graph.in(self)) slots_.push_back({.progress = {.peer = link.peer}});
}

void Inbox::Put(int slot_index, std::shared_ptr<const Message> message, uint64_t roster_digest,
                Seconds now) {
  Slot& slot = slots_[slot_index];
  ++slot.progress.received;
  if (slot.newest) {
    const Version newest = slot.newest->version;
    if (message->version <= newest) {
      ++slot.progress.stale;
      return;
    }
    if (message->version.incarnation > newest.incarnation) {
      ++slot.progress.restarts;
      slot.restart_unread = true;
    } else {
      const uint64_t gap = message->version.sequence - newest.sequence - 1;
      const uint64_t left_out = std::min<uint64_t>(message->repeats_left_out, gap);
      slot.progress.received += left_out;
      recent_lost_ = kLossMemory * recent_lost_ + std::min(gap - left_out, kLongestCountedGap);
      recent_arrived_ = kLossMemory * recent_arrived_ + 1 + std::min(left_out, kLongestCountedGap);
    }
  }
  slot.newest = std::move(message);
  slot.roster_digest = roster_digest;
  slot.unread = true;
  slot.progress.last_heard = now;
  slot.progress.silent = false;
}

void Inbox::NoteArriving(int slot, Seconds now) {
  slots_[slot].arriving_at = now;
  slots_[slot].progress.silent = false;
}

bool Inbox::HeardAnyone() const {
  return std::ranges::any_of(slots_, [](const Slot& slot) { return slot.newest != nullptr; });
}

Seconds Inbox::LongestLoss(Seconds heartbeat) const {
  return heartbeat * std::log(1e-4) / std::log(std::clamp(loss(), 1e-3, 0.8));
}

std::vector<int> Inbox::FindSilent(Seconds now) {
  const Seconds limit = std::max(kLeastSilence, LongestLoss(ResendTimer::kHeartbeat));
  std::vector<int> silent;
  for (Slot& slot : slots_) {
    if (now - slot.arriving_at < kLongestStall) continue;
    InboundProgress& edge = slot.progress;
    // Only a message ends a silence, and not a limit that has grown with the loss on other edges.
    edge.silent |=
        edge.last_heard ? now - *edge.last_heard > limit : now - opened_at_ > kFirstMessageDue;
    if (edge.silent) silent.push_back(edge.peer);
  }
  return silent;
}

}  // namespace asysonata
