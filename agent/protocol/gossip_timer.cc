#include "agent/protocol/gossip_timer.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "agent/base/limits.h"
#include "agent/protocol/pacer.h"

namespace asysonata {
namespace {

constexpr Seconds kGossipInterval = 5e-3;
constexpr int kPromptGossip = 6;

}  // namespace

GossipTimer::GossipTimer(const View& view) {
  if (view.size() > kMaxAgentsOfSmallJob) hops_ = view.graph().HopsTo(view.self());
}

void GossipTimer::ListChanged(const std::vector<int>& lacking, int& hops_to_nearest) {
  if (hops_.empty()) return Gather();
  int hops = std::numeric_limits<int>::max();
  for (const int agent : lacking) hops = std::min(hops, hops_[agent]);
  gathered_ |= std::exchange(hops_to_nearest, hops) != hops;
}

// While some agent is away the lists never fill, and then they spread with the heartbeats.
bool GossipTimer::MayRepeatLastMessage(Seconds now) const {
  return !hops_.empty() && now < sent_at_ + ResendTimer::kHeartbeat;
}

// A token bucket that holds kPromptGossip tokens and gains one each interval.
void GossipTimer::Sent(Seconds now) {
  sent_at_ = now;
  if (!std::exchange(gathered_, false)) return;
  allowed_at_ = std::min(now, std::max(allowed_at_, now - (kPromptGossip - 1) * kGossipInterval)) +
                kGossipInterval;
}

}  // namespace asysonata
