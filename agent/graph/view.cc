#include "agent/graph/view.h"

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "agent/base/hash.h"

namespace asysonata {
namespace {

// The first out-neighbour that is one hop nearer; -1 for the root itself.
int NextHop(const Digraph& graph, const std::vector<int>& hops, int agent) {
  for (const Link& link : graph.out(agent)) {
    if (hops[link.peer] == hops[agent] - 1) return link.peer;
  }
  return -1;
}

}  // namespace

View::View(const Digraph& graph, int self, std::vector<int> members,
           const std::vector<Edge>& without)
    : graph_(&graph), self_(self) {
  std::set<std::pair<int, int>> unused;
  for (const Edge& edge : without) unused.emplace(edge.from, edge.to);
  std::vector<Edge> edges = graph.edges();
  std::erase_if(edges, [&](const Edge& edge) {
    return !std::ranges::binary_search(members, edge.from) ||
           !std::ranges::binary_search(members, edge.to) || unused.contains({edge.from, edge.to});
  });
  if (std::ssize(members) == graph.size() && edges.size() == graph.edges().size()) return;
  Hasher hasher;
  for (const int member : members) hasher.AddInteger(member);
  for (const Edge& edge : edges) hasher.AddInteger(edge.from).AddInteger(edge.to);
  part_ = std::make_shared<Part>(Part{std::move(members), Digraph(graph.ids(), std::move(edges)),
                                      std::max<uint64_t>(hasher.Finish(), 1)});
  graph_ = &part_->graph;
}

Digraph View::GraphOfMembers() const {
  std::vector<int> rank_of(graph_->size());
  std::vector<std::string> ids;
  for (int rank = 0; rank < size(); ++rank) {
    rank_of[Member(rank)] = rank;
    ids.push_back(graph_->id(Member(rank)));
  }
  std::vector<Edge> edges = graph_->edges();
  for (Edge& edge : edges) edge = {rank_of[edge.from], rank_of[edge.to], edge.weight};
  return {std::move(ids), std::move(edges)};
}

std::vector<int> View::LeftOut() const {
  std::vector<int> others;
  for (int agent = 0; part_ && agent < graph_->size(); ++agent) {
    if (!Includes(agent)) others.push_back(agent);
  }
  return others;
}

int View::size() const { return part_ ? static_cast<int>(part_->members.size()) : graph_->size(); }

bool View::Includes(int agent) const {
  return !part_ || std::ranges::binary_search(part_->members, agent);
}

View::Branch View::BranchTowards(int root) const {
  const std::vector<int> hops = graph_->HopsTo(root);
  Branch branch{.parent = NextHop(*graph_, hops, self_)};
  for (int slot = 0; slot < std::ssize(in()); ++slot) {
    if (NextHop(*graph_, hops, in()[slot].peer) == self_) branch.child_slots.push_back(slot);
  }
  return branch;
}

}  // namespace asysonata
