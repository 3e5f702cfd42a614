#ifndef ASYSONATA_AGENT_GRAPH_VIEW_H_
#define ASYSONATA_AGENT_GRAPH_VIEW_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "agent/graph/digraph.h"

namespace asysonata {

// Who takes part in a job, and with what weights, as one of them sees it.
//
// Agents keep their indices in the whole graph, since those are their names on the wire. All that
// depends on how many there are, on their order or on the weights comes from here. It is cheap to
// copy, and its graph must outlive it.
class View {
 public:
  // Everyone.
  View(const Digraph& graph, int self) : graph_(&graph), self_(self) {}

  // Only `members`, which are sorted, include `self` and are strongly connected by their edges that
  // are not in `without`. The weights are worked out anew, so that W's rows and A's columns still
  // sum to 1.
  View(const Digraph& graph, int self, std::vector<int> members,
       const std::vector<Edge>& without = {});

  // The same at all agents that have the same members and edges. Zero for the whole graph.
  uint64_t digest() const { return part_ ? part_->digest : 0; }

  int self() const { return self_; }
  // The number of members.
  int size() const;
  bool Includes(int agent) const;
  // The index of the member of this rank, from 0 to size() - 1.
  int Member(int rank) const { return part_ ? part_->members[rank] : rank; }

  // This agent's links with other members. A slot is a position in in().
  const std::vector<Link>& in() const { return graph_->in(self_); }
  const std::vector<Link>& out() const { return graph_->out(self_); }
  std::optional<int> SlotOf(int peer) const { return graph_->InSlot(self_, peer); }
  double self_mix() const { return graph_->self_mix(self_); }
  double self_share() const { return graph_->self_share(self_); }

  // This agent's place in a tree of shortest paths to `root`, the same tree at every member.
  struct Branch {
    int parent = -1;  // None at the root.
    std::vector<int> child_slots;
  };
  Branch BranchTowards(int root) const;

  // Every agent, and the edges between members.
  const Digraph& graph() const { return *graph_; }
  // The members alone, numbered by rank.
  Digraph GraphOfMembers() const;
  // The other agents, in order.
  std::vector<int> LeftOut() const;

 private:
  struct Part {
    std::vector<int> members;
    Digraph graph;
    uint64_t digest = 0;
  };

  std::shared_ptr<const Part> part_;  // Null if everyone takes part.
  const Digraph* graph_;
  int self_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_GRAPH_VIEW_H_
