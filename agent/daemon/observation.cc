#include "agent/daemon/observation.h"

#include <algorithm>

namespace asysonata {
namespace {

EdgeStatus ObserveEdge(const Digraph& graph, const EdgeTraffic& traffic, bool works,
                       std::optional<Seconds> last_used, bool has_verdict, Seconds now) {
  EdgeStatus edge{.peer = graph.id(traffic.peer),
                  .bytes = traffic.bytes,
                  .streams = traffic.streams,
                  .dropped = traffic.dropped,
                  .rejected = traffic.rejected,
                  .error = traffic.error};
  if (last_used) edge.age = now - *last_used;
  if (traffic.refused) {
    edge.state = EdgeState::kRefused;
  } else if (last_used) {
    edge.state = works ? EdgeState::kLive : has_verdict ? EdgeState::kClosed : EdgeState::kDead;
  }
  return edge;
}

}  // namespace

void ObserveAgent(const Digraph& graph, const Agent& agent, const Transport& transport, Seconds now,
                  AgentStatus& status) {
  const Progress progress = agent.progress();
  const std::shared_ptr<const Verdict> verdict = agent.verdict();
  status.incarnation = agent.incarnation();
  status.phase = PhaseName(progress.phase);
  status.loaded = 1;
  status.steps = progress.steps;
  status.passes = progress.passes;
  status.residual = progress.residual;
  status.missing.clear();
  for (const int missing : progress.missing) status.missing.push_back(graph.id(missing));
  status.outcome = verdict ? std::optional(verdict->outcome) : std::nullopt;
  status.message = verdict ? verdict->message : "";
  status.refused_streams = transport.refused_streams();

  status.inbound.clear();
  for (const EdgeTraffic& traffic : transport.inbound()) {
    const InboundProgress& heard = progress.inbound[status.inbound.size()];
    EdgeStatus& edge = status.inbound.emplace_back(ObserveEdge(
        graph, traffic, traffic.connected && !heard.silent, heard.last_heard, !!verdict, now));
    edge.messages = heard.received;
    edge.stale = heard.stale;
    edge.rejected += heard.rejected;
    edge.restarts = heard.restarts;
    if (edge.state == EdgeState::kDead && edge.error.empty()) edge.error = edge.peer + " is silent";
  }
  status.outbound.clear();
  for (const EdgeTraffic& traffic : transport.outbound()) {
    status.outbound
        .emplace_back(
            ObserveEdge(graph, traffic, traffic.connected, traffic.last_written, !!verdict, now))
        .messages = traffic.sent;
  }
}

void AddTraffic(const Transport& transport, Result& result) {
  std::vector<EdgeTraffic> edges = transport.outbound();
  MessageCounts& counts = result.messages;
  for (const EdgeTraffic& edge : edges) {
    counts.sent += edge.sent;
    counts.dropped += edge.dropped;
    counts.duplicated += edge.duplicated;
    counts.reordered += edge.reordered;
    counts.delayed += edge.delayed;
    counts.bytes_sent += edge.bytes;
  }
  for (const EdgeTraffic& edge : transport.inbound())
    counts.rejected += edges.emplace_back(edge).rejected;
  if (result.outcome != Outcome::kTimeout) return;
  auto telling = std::ranges::find_if(edges, &EdgeTraffic::refused);
  if (telling == edges.end()) {
    telling = std::ranges::find_if(edges, [](const auto& edge) { return !edge.error.empty(); });
  }
  if (telling != edges.end()) result.message += "; " + telling->error;
}

}  // namespace asysonata
