#include "agent/graph/digraph.h"

#include <algorithm>
#include <utility>

#include "agent/base/name_list.h"

namespace asysonata {
namespace {

std::vector<int> BreadthFirstHops(const std::vector<std::vector<Link>>& links, int root) {
  std::vector<int> hops(links.size(), -1);
  std::vector<int> reached = {root};
  hops[root] = 0;
  for (size_t next = 0; next < reached.size(); ++next) {
    const int agent = reached[next];
    for (const Link& link : links[agent]) {
      if (hops[link.peer] >= 0) continue;
      hops[link.peer] = hops[agent] + 1;
      reached.push_back(link.peer);
    }
  }
  return hops;
}

}  // namespace

Digraph::Digraph(std::vector<std::string> ids, std::vector<Edge> edges)
    : ids_(std::move(ids)), edges_(std::move(edges)), in_(ids_.size()), out_(ids_.size()) {
  std::sort(edges_.begin(), edges_.end(), [](const Edge& a, const Edge& b) {
    return std::pair(a.from, a.to) < std::pair(b.from, b.to);
  });
  std::vector<double> weight_in(size(), 1.0);
  std::vector<double> weight_out(size(), 1.0);
  for (const Edge& edge : edges_) {
    weight_in[edge.to] += edge.weight;
    weight_out[edge.from] += edge.weight;
  }
  for (const Edge& edge : edges_) {
    const double mix = edge.weight / weight_in[edge.to];
    const double share = edge.weight / weight_out[edge.from];
    in_[edge.to].push_back({edge.from, mix, share});
    out_[edge.from].push_back({edge.to, mix, share});
  }
  for (int agent = 0; agent < size(); ++agent) {
    self_mix_.push_back(1 / weight_in[agent]);
    self_share_.push_back(1 / weight_out[agent]);
  }
}

std::optional<int> Digraph::Find(std::string_view id) const {
  const auto found = std::find(ids_.begin(), ids_.end(), id);
  if (found == ids_.end()) return std::nullopt;
  return static_cast<int>(found - ids_.begin());
}

std::optional<int> Digraph::InSlot(int agent, int peer) const {
  const std::vector<Link>& links = in_[agent];
  const auto found = std::lower_bound(links.begin(), links.end(), peer,
                                      [](const Link& link, int key) { return link.peer < key; });
  if (found == links.end() || found->peer != peer) return std::nullopt;
  return static_cast<int>(found - links.begin());
}

std::vector<int> Digraph::HopsTo(int target) const { return BreadthFirstHops(in_, target); }

std::vector<int> Digraph::HopsFrom(int source) const { return BreadthFirstHops(out_, source); }

int Digraph::Diameter() const {
  int diameter = 0;
  for (int agent = 0; agent < size(); ++agent) {
    const std::vector<int> hops = HopsTo(agent);
    diameter = std::max(diameter, *std::max_element(hops.begin(), hops.end()));
  }
  return diameter;
}

std::string AgentList(const Digraph& graph, const std::vector<int>& agents) {
  std::vector<std::string> names;
  names.reserve(agents.size());
  for (const int agent : agents) names.push_back(graph.id(agent));
  return NameList(names);
}

}  // namespace asysonata
