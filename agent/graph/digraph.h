#ifndef ASYSONATA_AGENT_GRAPH_DIGRAPH_H_
#define ASYSONATA_AGENT_GRAPH_DIGRAPH_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace asysonata {

struct Edge {
  int from = 0;
  int to = 0;
  double weight = 1;  // Relative to an agent's weight on itself, which is 1.
  bool operator==(const Edge&) const = default;
};

// One end's view of an edge j -> i, with the paper's weights.
struct Link {
  int peer = 0;
  double mix = 0;    // w_ij, of the row-stochastic W: how much i listens to j.
  double share = 0;  // a_ij, of the column-stochastic A: how much of its mass j pushes to i.
};

// Who sends to whom. Agents are known by their index in the spec.
class Digraph {
 public:
  Digraph() = default;
  // The edges must be distinct, join two different agents and have positive weights.
  Digraph(std::vector<std::string> ids, std::vector<Edge> edges);

  int size() const { return static_cast<int>(ids_.size()); }
  const std::vector<std::string>& ids() const { return ids_; }
  const std::string& id(int agent) const { return ids_[agent]; }
  std::optional<int> Find(std::string_view id) const;

  // Sorted by (from, to); the links are sorted by peer.
  const std::vector<Edge>& edges() const { return edges_; }
  const std::vector<Link>& in(int agent) const { return in_[agent]; }
  const std::vector<Link>& out(int agent) const { return out_[agent]; }
  double self_mix(int agent) const { return self_mix_[agent]; }
  double self_share(int agent) const { return self_share_[agent]; }

  // The position of `peer` in in(agent), or nothing if it is not an in-neighbour.
  std::optional<int> InSlot(int agent, int peer) const;

  // Each agent's number of hops to `target`; -1 where there is no path.
  std::vector<int> HopsTo(int target) const;
  // The same from `source` to each agent.
  std::vector<int> HopsFrom(int source) const;

  // The longest of the shortest paths. The graph must be strongly connected.
  int Diameter() const;

 private:
  std::vector<std::string> ids_;
  std::vector<Edge> edges_;
  std::vector<std::vector<Link>> in_;
  std::vector<std::vector<Link>> out_;
  std::vector<double> self_mix_;
  std::vector<double> self_share_;
};

// NameList of the ids of `agents`.
std::string AgentList(const Digraph& graph, const std::vector<int>& agents);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_GRAPH_DIGRAPH_H_
