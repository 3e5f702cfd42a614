#include "launcher/weak_points.h"

#include <algorithm>
#include <functional>
#include <set>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "launcher/survivors.h"

namespace asysonata {
namespace {

// Of each kind of failure, of the parts after one, and of the agents in a part.
constexpr size_t kMostWeakPointsShown = 4;
constexpr size_t kMostPartsShown = 4;
constexpr size_t kMostMembersShown = 6;

constexpr int kUnreached = -1;

// A breadth-first search along the edges or against them. Gives each agent's parent; the root's and
// a broken agent's is itself.
std::vector<int> SearchTree(const Digraph& graph, int root, bool forward,
                            const Breakage& breakage) {
  std::vector<int> parents(graph.size(), kUnreached);
  if (breakage.agent) parents[*breakage.agent] = *breakage.agent;
  parents[root] = root;
  std::vector<int> queue = {root};
  // Stopping once all are found keeps a dense graph cheap.
  const size_t all = graph.size() - (breakage.agent ? 1 : 0);
  for (size_t next = 0; next < queue.size() && queue.size() < all; ++next) {
    const int at = queue[next];
    for (const Link& link : forward ? graph.out(at) : graph.in(at)) {
      const std::pair ends = forward ? std::pair(at, link.peer) : std::pair(link.peer, at);
      const bool cut = breakage.edge && ends == std::pair(breakage.edge->from, breakage.edge->to);
      if (cut || parents[link.peer] != kUnreached) continue;
      parents[link.peer] = at;
      queue.push_back(link.peer);
    }
  }
  return parents;
}

std::vector<int> PartAround(const Digraph& graph, int root, const Breakage& breakage) {
  const std::vector<int> from = SearchTree(graph, root, /*forward=*/true, breakage);
  const std::vector<int> to = SearchTree(graph, root, /*forward=*/false, breakage);
  std::vector<int> part;
  for (int agent = 0; agent < graph.size(); ++agent) {
    if (agent != breakage.agent && from[agent] != kUnreached && to[agent] != kUnreached) {
      part.push_back(agent);
    }
  }
  return part;
}

bool SplitsGraph(const Digraph& graph, const Breakage& breakage) {
  const int root = breakage.agent == 0 ? 1 : 0;
  return std::ssize(PartAround(graph, root, breakage)) < graph.size() - (breakage.agent ? 1 : 0);
}

std::string FirstFew(std::vector<std::string> texts, size_t most, const char* noun) {
  if (const size_t count = texts.size(); count > most + 1) {
    texts.resize(most);
    texts.push_back(absl::StrCat("and ", count - most, " more", noun));
  }
  return absl::StrJoin(texts, ", ");
}

std::string BreakageLine(const Spec& spec, const Breakage& breakage) {
  const Digraph& graph = spec.graph;
  std::vector<std::string> parts;
  bool can_finish = false;
  for (const std::vector<int>& part : PartsAfter(graph, breakage)) {
    std::vector<std::string> ids;
    ids.reserve(part.size());
    for (const int agent : part) ids.push_back(graph.id(agent));
    parts.push_back("{" + FirstFew(ids, kMostMembersShown, "") + "}");
    const auto is_site = [&](int agent) { return !spec.agents[agent].relay; };
    can_finish |= std::ranges::count_if(part, is_site) >= spec.solver.min_sites;
  }
  const Edge edge = breakage.edge.value_or(Edge());
  return absl::StrCat(
      "  without ",
      breakage.agent ? graph.id(*breakage.agent) : graph.id(edge.from) + " -> " + graph.id(edge.to),
      ": ", FirstFew(parts, kMostPartsShown, " parts"),
      can_finish ? "" : "; no part has min_sites");
}

void AddWeakPoints(const Spec& spec, std::span<const Breakage> weak, const char* kind, size_t total,
                   std::vector<std::string>& lines) {
  if (weak.empty()) return;
  lines.push_back(absl::StrCat("single failures: ", weak.size(), " of ", total, " ", kind,
                               " would split the graph"));
  const size_t shown = std::min(weak.size(), kMostWeakPointsShown);
  for (const Breakage& breakage : weak.first(shown)) lines.push_back(BreakageLine(spec, breakage));
  if (shown < weak.size()) lines.push_back(absl::StrCat("  and ", weak.size() - shown, " more"));
}

}  // namespace

std::vector<Breakage> WeakPoints(const Digraph& graph) {
  if (graph.size() < 2) return {};
  std::vector<Breakage> candidates;
  // The graph stays whole without any edge that is in neither tree.
  const std::vector<int> from = SearchTree(graph, 0, /*forward=*/true, {});
  const std::vector<int> to = SearchTree(graph, 0, /*forward=*/false, {});
  std::set<std::pair<int, int>> tree_edges;
  for (int agent = 0; agent < graph.size(); ++agent) {
    candidates.push_back({.agent = agent});
    if (agent > 0) tree_edges.insert({{from[agent], agent}, {agent, to[agent]}});
  }
  for (const auto& [tail, head] : tree_edges) candidates.push_back({.edge = Edge{tail, head}});
  std::erase_if(candidates, [&](const Breakage& each) { return !SplitsGraph(graph, each); });
  return candidates;
}

std::vector<std::vector<int>> PartsAfter(const Digraph& graph, const Breakage& breakage) {
  std::vector<std::vector<int>> parts;
  std::vector<bool> placed(graph.size());
  for (int root = 0; root < graph.size(); ++root) {
    if (placed[root] || root == breakage.agent) continue;
    for (const int agent : parts.emplace_back(PartAround(graph, root, breakage)))
      placed[agent] = true;
  }
  std::ranges::stable_sort(parts, std::greater(), &std::vector<int>::size);
  return parts;
}

std::vector<std::string> WeakPointLines(const Spec& spec) {
  // The jobs of standing sites need all of them, unless one says otherwise.
  if (spec.task == Task::kServe || !GoesOnWithoutAgents(spec) || spec.graph.size() < 2) return {};
  const std::vector<Breakage> weak = WeakPoints(spec.graph);
  if (weak.empty()) return {"single failures: no agent and no edge would split the graph"};
  const size_t agents = std::ranges::count_if(weak, [](const auto& each) { return !each.edge; });
  std::vector<std::string> lines;
  AddWeakPoints(spec, std::span(weak).first(agents), "agents", spec.agents.size(), lines);
  AddWeakPoints(spec, std::span(weak).subspan(agents), "edges", spec.graph.edges().size(), lines);
  return lines;
}

}  // namespace asysonata
