#include "agent/daemon/observation.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "agent/graph/digraph.h"
#include "agent/result/make_result.h"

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

// The most telling of the edges' errors: a refusal, else one that concerns an agent at fault. Any
// other peer is most likely out of reach because it has just given up too.
std::string TellingError(const Digraph& graph, const std::vector<EdgeTraffic>& edges,
                         const std::vector<std::string>& missing) {
  auto telling = std::ranges::find_if(edges, &EdgeTraffic::refused);
  if (telling == edges.end()) {
    telling = std::ranges::find_if(edges, [&](const EdgeTraffic& edge) {
      return !edge.error.empty() &&
             (edge.rejected > 0 || std::ranges::count(missing, graph.id(edge.peer)) > 0);
    });
  }
  return telling == edges.end() ? "" : telling->error;
}

// A link gets the blame for a time-out if large messages took more than this share of the run.
constexpr double kSlowShare = 0.25;

std::string DescribeSlowestLink(const Digraph& graph, const std::vector<EdgeTraffic>& inbound,
                                Seconds run_time) {
  const auto slowest = std::ranges::max_element(inbound, {}, &EdgeTraffic::slow_seconds);
  if (slowest == inbound.end() || slowest->slow_seconds <= kSlowShare * run_time) return "";
  return absl::StrFormat("the link from %s is slow, at %.2g Mbit/s, so raise solver.timeout_s",
                         graph.id(slowest->peer),
                         8e-6 * static_cast<double>(slowest->slow_bytes) / slowest->slow_seconds);
}

// An in-neighbour that runs calls twice a second.
constexpr Seconds kTimeToCallBack = 2;

// All that an agent behind a firewall can know of it.
std::string DescribeClosedPort(const Digraph& graph, const Transport& transport, Seconds now) {
  const std::vector<EdgeTraffic> inbound = transport.inbound();
  const std::vector<EdgeTraffic> outbound = transport.outbound();
  if (std::ranges::any_of(inbound, &EdgeTraffic::dials)) return "";  // It has no port.
  const auto called = [](const EdgeTraffic& edge) {
    return !edge.dials && (edge.streams > 0 || edge.refused);
  };
  if (std::ranges::any_of(inbound, called) || std::ranges::any_of(outbound, called)) return "";
  std::vector<int> reached;
  for (const EdgeTraffic& edge : outbound) {
    const bool calls_back = std::ranges::count(inbound, edge.peer, &EdgeTraffic::peer) > 0;
    if (calls_back && now > edge.first_reached + kTimeToCallBack) reached.push_back(edge.peer);
  }
  if (reached.empty()) return "";
  return "this agent reached " + AgentList(graph, reached) +
         ", but no call came back: check the firewall and the address here";
}

}  // namespace

void ObserveAgent(const Spec& spec, const Participant& agent, const Transport& transport,
                  Seconds now, AgentStatus& status) {
  const Digraph& graph = spec.graph;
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
  status.outage = progress.outage;
  if (status.outage.empty()) status.outage = DescribeClosedPort(graph, transport, now);
  status.outcome = verdict ? std::optional(OutcomeToShow(spec, *verdict)) : std::nullopt;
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

void AddTraffic(const Digraph& graph, const Transport& transport, Seconds now, Result& result) {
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
  std::string cause = DescribeClosedPort(graph, transport, now);
  if (cause.empty()) cause = TellingError(graph, edges, result.missing);
  if (cause.empty()) cause = DescribeSlowestLink(graph, transport.inbound(), result.seconds);
  if (!cause.empty()) result.message += "; " + cause;
}

}  // namespace asysonata
