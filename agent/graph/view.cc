#include "agent/graph/view.h"

#include <algorithm>
#include <utility>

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

View::View(const Digraph& graph, int self, std::vector<int> members) : self_(self) {
  std::vector<Edge> edges = graph.edges();
  std::erase_if(edges, [&](const Edge& edge) {
    return !std::ranges::binary_search(members, edge.from) ||
           !std::ranges::binary_search(members, edge.to);
  });
  part_ = std::make_shared<Part>(Part{std::move(members), Digraph(graph.ids(), std::move(edges))});
  graph_ = &part_->graph;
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
