#include "agent/spec/graph_block.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>
#include <set>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/graph_file.h"
#include "agent/spec/named_graph.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"
#include "agent/spec/text_decoder.h"
#include "agent/spec/topology.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

constexpr NumberRange kEdgeWeight = {1e-6, 1e6, "a number from 1e-6 to 1e6"};

enum class TopologyKind { kExponential, kRing, kComplete, kStar, kRandom };

std::vector<Edge> ReadTopology(BlockReader& graph, int agents) {
  const TopologyKind kind =
      graph.Choice<TopologyKind>("topology", {"exponential", "ring", "complete", "star", "random"})
          .value_or(TopologyKind::kExponential);
  for (const char* key : {"out_degree", "seed"}) {
    if (kind != TopologyKind::kRandom && graph.Has(key)) {
      graph.Refuse(key, "applies only to `topology: random`");
    }
  }
  if (kind == TopologyKind::kRing) return RingEdges(agents);
  if (kind == TopologyKind::kStar) return StarEdges(agents);
  if (kind == TopologyKind::kRandom) {
    const size_t most = std::clamp<size_t>(agents - 1, 1, kMaxEdges / agents);
    return RandomEdges(agents,
                       graph.Whole("out_degree", 1, most).value_or(std::min<size_t>(3, most)),
                       graph.Whole("seed", 0, UINT64_MAX).value_or(1));
  }
  if (kind == TopologyKind::kExponential) return ExponentialEdges(agents);
  if (agents <= kMaxCompleteAgents) return CompleteEdges(agents);
  graph.Refuse("topology", Concat("`complete` has a limit of ", kMaxCompleteAgents,
                                  " agents; `exponential` mixes nearly as fast"));
  return {};
}

// Relays are there to be dialled, so other sites are spared that if there is one.
std::vector<Edge> DefaultEdges(const std::vector<AgentSpec>& agents) {
  std::vector<int> listeners;
  std::vector<int> relays;
  for (int agent = 0; agent < std::ssize(agents); ++agent) {
    if (!agents[agent].inbound) continue;
    listeners.push_back(agent);
    if (agents[agent].relay) relays.push_back(agent);
  }
  return HubEdges(static_cast<int>(agents.size()), listeners, relays.empty() ? listeners : relays);
}

absl::Status CheckCanBeDialled(const std::vector<AgentSpec>& agents,
                               const std::vector<Edge>& edges) {
  for (const Edge& edge : edges) {
    if (agents[edge.from].inbound || agents[edge.to].inbound) continue;
    return Refusal("nobody can dial the edge from ", Quoted(agents[edge.from].id), " to ",
                   Quoted(agents[edge.to].id),
                   ", since both have `inbound: false`; lead it through an agent that listens, or "
                   "leave out `graph` to get one that the firewalls allow");
  }
  return absl::OkStatus();
}

// "a -> b", or "a -> b: WEIGHT", or {from: a, to: b, weight: WEIGHT}.
void ReadListedEdge(SpecSource& source, const YamlValue& item, NamedGraph& graph) {
  std::string arrows = item.text;
  double weight = 1;
  if (item.kind == YamlValue::Kind::kMap && item.items.size() == 1 && HasArrow(item.items[0].key)) {
    arrows = item.items[0].key;
    weight =
        BlockReader(source, &item, "graph.edges", {arrows}).Number(arrows, kEdgeWeight).value_or(1);
  } else if (item.kind == YamlValue::Kind::kMap) {
    BlockReader edge(source, &item, "graph.edges", {"from", "to", "weight"});
    arrows = Concat(edge.Text("from").value_or(""), " -> ", edge.Text("to").value_or(""));
    weight = edge.Number("weight", kEdgeWeight).value_or(1);
  } else if (arrows.find(": ") != std::string::npos) {
    source.Refuse(item.line,
                  Concat("the weight of ", Quoted(arrows), " belongs outside the quotes"));
    return;
  }
  source.status.Update(Located(source.path, item.line, graph.AddArrows(arrows, item.line, weight)));
}

// Each node's agent, by its name or else by its label.
absl::StatusOr<std::vector<int>> MatchNodes(const NamedGraph& graph,
                                            const std::vector<std::string>& ids,
                                            const std::filesystem::path& file) {
  std::map<std::string, int> positions;
  for (const std::string& id : ids) positions.emplace(id, positions.size());
  std::vector<int> agents;
  std::set<int> taken;
  for (const NamedGraph::Node& node : graph.nodes()) {
    auto found = positions.find(node.name);
    if (found == positions.end()) found = positions.find(node.label);
    if (found == positions.end()) {
      // DOT's default label, \N, stands for the name.
      const bool labelled = !node.label.empty() && node.label != "\\N" && node.label != node.name;
      return Located(file, node.line,
                     Refusal("the graph names ", Quoted(node.name),
                             labelled ? Concat(", labelled ", Quoted(node.label)) : "",
                             ", which is not an agent; the nearest id is ",
                             Quoted(NearestWord(labelled ? node.label : node.name, ids))));
    }
    if (!taken.insert(found->second).second) {
      return Located(file, node.line, Refusal("two nodes stand for ", Quoted(found->first)));
    }
    agents.push_back(found->second);
  }
  return agents;
}

std::vector<Edge> EdgesBetween(const NamedGraph& graph, const std::vector<int>& agents) {
  std::vector<Edge> edges;
  for (const auto& [ends, weight] : graph.weights()) {
    edges.push_back({agents[ends.first], agents[ends.second], weight});
  }
  return edges;
}

absl::StatusOr<std::vector<Edge>> ReadListedEdges(SpecSource& source, const YamlValue& list,
                                                  const std::vector<std::string>& ids) {
  if (list.kind != YamlValue::Kind::kList) {
    source.Refuse(list.line, "graph.edges must be a list, such as [a -> b, b -> a]");
  }
  NamedGraph graph;
  for (const YamlValue& item : list.items) ReadListedEdge(source, item, graph);
  RETURN_IF_ERROR(source.status);
  ASSIGN_OR_RETURN(const std::vector<int> agents, MatchNodes(graph, ids, source.path));
  return EdgesBetween(graph, agents);
}

// A graph is strongly connected if all reach the first agent and the first reaches all.
absl::Status CheckStronglyConnected(const std::vector<std::string>& names,
                                    std::vector<Edge> edges) {
  for (const bool reversed : {false, true}) {
    const std::vector<int> hops = Digraph(names, edges).HopsTo(0);
    std::vector<std::string> cut_off;
    for (size_t i = 0; i < hops.size(); ++i) {
      if (hops[i] < 0) cut_off.push_back(names[i]);
    }
    if (!cut_off.empty()) {
      const std::string first = Quoted(names[0]);
      const std::string others = QuotedList(cut_off);
      return Refusal("the graph is not strongly connected: ", reversed ? first : others,
                     " cannot reach ", reversed ? others : first);
    }
    for (Edge& edge : edges) std::swap(edge.from, edge.to);
  }
  return absl::OkStatus();
}

// Release 0.1 took no notice of arrowheads in a DOT `graph`. A file that is connected only if they
// are ignored still opens, and means what it did.
absl::Status IgnoreArrowheadsIfNeeded(SpecSource& source, const std::filesystem::path& file,
                                      NamedGraph& graph) {
  if (graph.against_arrows().empty()) return absl::OkStatus();
  std::vector<std::string> names;
  std::vector<int> positions;
  for (const NamedGraph::Node& node : graph.nodes()) {
    positions.push_back(static_cast<int>(names.size()));
    names.push_back(node.name);
  }
  const absl::Status connected = CheckStronglyConnected(names, EdgesBetween(graph, positions));
  if (connected.ok()) return absl::OkStatus();
  source.warnings.push_back(Concat(file.string(), ": with its `dir` attributes, ",
                                   connected.message(),
                                   "; so every edge is taken to go both ways"));
  for (const auto& [from, to] : graph.against_arrows()) {
    RETURN_IF_ERROR(Located(file, 0, graph.AddEdge(from, to, false)));
  }
  return absl::OkStatus();
}

// Also sets `shown` to the agents' names in the file, where those are not their ids.
absl::StatusOr<std::vector<Edge>> ReadFileEdges(SpecSource& source,
                                                const std::filesystem::path& file, bool counted,
                                                std::vector<std::string>& shown) {
  ASSIGN_OR_RETURN(const std::string bytes, ReadBoundedFile(file, kMaxSpecBytes));
  ASSIGN_OR_RETURN(NamedGraph graph, ParseGraphFile(bytes, file));
  RETURN_IF_ERROR(IgnoreArrowheadsIfNeeded(source, file, graph));
  if (!counted) {
    ASSIGN_OR_RETURN(const std::vector<int> agents, MatchNodes(graph, shown, file));
    return EdgesBetween(graph, agents);
  }
  if (graph.nodes().size() != shown.size()) {
    return Located(file, 0,
                   Refusal("the graph has ", graph.nodes().size(), " nodes, but the spec has ",
                           shown.size(), " agents"));
  }
  std::vector<int> agents(shown.size());
  std::iota(agents.begin(), agents.end(), 0);
  for (const int i : agents) {
    if (graph.nodes()[i].name != shown[i]) shown[i] += Concat(" (", graph.nodes()[i].name, ")");
  }
  return EdgesBetween(graph, agents);
}

}  // namespace

Digraph ReadGraphBlock(SpecSource& source, const YamlValue* block,
                       const std::vector<AgentSpec>& agents, bool counted) {
  std::vector<std::string> ids;
  ids.reserve(agents.size());
  for (const AgentSpec& agent : agents) ids.push_back(agent.id);
  BlockReader graph(source, block, "graph", SpecKeys().at("graph"));
  const int forms = graph.Has("edges") + graph.Has("topology") + graph.Has("file");
  const int line = block ? block->line : 0;
  if (forms > 1) source.Refuse(line, "graph takes only one of edges, topology and file");
  const std::optional<std::string> file = graph.Text("file");
  if (!source.status.ok()) return {};

  absl::StatusOr<std::vector<Edge>> edges = ReadTopology(graph, static_cast<int>(ids.size()));
  if (forms == 0) edges = DefaultEdges(agents);
  std::vector<std::string> shown = ids;
  if (const YamlValue* list = graph.Find("edges")) edges = ReadListedEdges(source, *list, ids);
  if (file) edges = ReadFileEdges(source, source.Resolve(*file), counted, shown);
  source.status.Update(edges.status());
  if (!source.status.ok()) return {};
  source.status.Update(Located(source.path, line, CheckCanBeDialled(agents, *edges)));
  source.status.Update(Located(source.path, line, CheckStronglyConnected(shown, *edges)));
  return {ids, *std::move(edges)};
}

}  // namespace asysonata
