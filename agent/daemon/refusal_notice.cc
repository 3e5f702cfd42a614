#include "agent/daemon/refusal_notice.h"

#include <algorithm>

#include "agent/base/clock.h"
#include "agent/daemon/log.h"

namespace asysonata {
namespace {

// Agents that are started together take this long to appear. The operator should not be kept
// waiting for any that are not.
constexpr Seconds kTimeToFindAnyone = 5;
constexpr Seconds kLongestPoll = 0.1;

}  // namespace

void AnnounceRefusal(Host& host, Transport& transport, const std::string& words) {
  host.status.phase = PhaseName(Phase::kLeaving);
  host.status.outcome = Outcome::kFailed;
  host.status.message = words;  // The other sites can ask for the status.
  host.PublishStatus(true);

  AgentOptions options = host.Options();
  options.refusal = words;
  const Seconds started_at = MonotonicNow();
  Agent agent(options, nullptr, std::nullopt, started_at);
  transport.Attach(agent);
  const auto is_reached = [](const EdgeTraffic& edge) { return edge.streams > 0 || edge.on_hold; };
  // It stays true, since a site that dials hangs up for a moment when it has read its data.
  bool reached_anyone = false;
  // Those that have heard from everyone leave at once, perhaps before they have called this agent.
  const auto all_have_gone = [&] {
    return std::ranges::all_of(transport.outbound(), [](const EdgeTraffic& edge) {
      return edge.streams > 0 && !edge.connected;
    });
  };
  for (Seconds now = started_at; !host.stop_requested(); now = MonotonicNow()) {
    const Actions actions = agent.Advance(now);
    if (actions.message) transport.Send(actions.message);
    reached_anyone = reached_anyone || std::ranges::any_of(transport.outbound(), is_reached);
    if (agent.done() || all_have_gone()) break;
    if (now > started_at + kTimeToFindAnyone && !reached_anyone) break;
    transport.Poll(std::min(actions.wake_at, now + kLongestPoll));
  }
  if (reached_anyone) {
    Log(LogLevel::kInfo,
        "the agents that are running have been told, and stop, unless they are a service that can "
        "go on without this one; once the cause is put right, start again those that stopped");
  }
}

}  // namespace asysonata
