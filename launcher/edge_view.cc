#include "launcher/edge_view.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

bool Answers(const AgentView& agent) { return agent.running() && agent.silence.empty(); }

bool HasVerdict(const AgentView& agent) {
  if (!agent.status || !agent.status->outcome) return false;
  const Outcome outcome = *agent.status->outcome;
  return outcome != Outcome::kTracking && outcome != Outcome::kStopped &&
         outcome != Outcome::kFailed;
}

// The edge as `agent` sees it now. What a silent agent last wrote is out of date.
const EdgeStatus* EndOfEdge(const AgentView& agent, std::vector<EdgeStatus> AgentStatus::*side,
                            const std::string& peer) {
  if (!agent.status || !Answers(agent)) return nullptr;
  const std::vector<EdgeStatus>& edges = (*agent.status).*side;
  const auto found = std::ranges::find(edges, peer, &EdgeStatus::peer);
  return found == edges.end() ? nullptr : &*found;
}

EdgeView ViewEdge(const AgentView& from, const AgentView& to) {
  EdgeView edge{.from = from.id, .to = to.id};
  const EdgeStatus* sender = EndOfEdge(from, &AgentStatus::outbound, to.id);
  const EdgeStatus* receiver = EndOfEdge(to, &AgentStatus::inbound, from.id);
  // The receiver knows what arrives, but only the sender may know why nothing does.
  for (const EdgeStatus* end : {sender, receiver}) {
    if (end == nullptr) continue;
    if (!IsBroken(edge.state)) edge.state = end->state;
    if (!end->error.empty()) edge.reason = end->error;
    edge.age = end->age;
    edge.messages = end->messages;
  }
  for (const AgentView* agent : {&to, &from}) {
    if (Answers(*agent) || agent->elsewhere()) continue;
    if (agent->ended() && HasVerdict(*agent)) {
      edge.state = EdgeState::kClosed;
    } else if (agent->status || agent->ended()) {
      edge.state = EdgeState::kDead;
      edge.reason = absl::StrCat("agent ", Quoted(agent->id), " ",
                                 agent->running() ? "does not answer" : agent->life.note);
    }
  }
  if (edge.state == EdgeState::kLive || edge.state == EdgeState::kClosed) edge.reason.clear();
  return edge;
}

std::string ArrowOf(const EdgeView& edge) { return absl::StrCat(edge.from, " -> ", edge.to); }

}  // namespace

std::vector<EdgeView> ViewEdges(const Digraph& graph, const std::vector<AgentView>& agents) {
  std::vector<EdgeView> edges;
  edges.reserve(graph.edges().size());
  for (const Edge& edge : graph.edges()) {
    if (agents[edge.from].elsewhere() && agents[edge.to].elsewhere()) continue;
    edges.push_back(ViewEdge(agents[edge.from], agents[edge.to]));
  }
  return edges;
}

std::vector<std::string> EdgeTable(const std::vector<EdgeView>& edges) {
  int width = 0;
  for (const EdgeView& edge : edges) width = std::max<int>(width, ArrowOf(edge).size());
  const auto row = [&](const std::string& arrow, std::string_view state, const std::string& age,
                       const std::string& messages) {
    return absl::StrFormat("%-*s  %-7s  %9s  %9s", width, arrow, state, age, messages);
  };
  std::vector<std::string> lines = {row("edge", "state", "age", "messages")};
  for (const EdgeView& edge : edges) {
    lines.push_back(row(ArrowOf(edge), EdgeStateName(edge.state),
                        edge.age ? absl::StrFormat("%.1f s", *edge.age) : "-",
                        absl::StrCat(edge.messages)));
  }
  for (const EdgeView& edge : edges) {
    if (!IsBroken(edge.state) && edge.reason.empty()) continue;
    lines.push_back(absl::StrFormat("The edge %s is %s%s.", ArrowOf(edge),
                                    EdgeStateName(edge.state),
                                    edge.reason.empty() ? "" : ": " + edge.reason));
  }
  return lines;
}

}  // namespace asysonata
