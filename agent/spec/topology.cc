#include "agent/spec/topology.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <utility>

namespace asysonata {

std::vector<Edge> ExponentialEdges(int agents) {
  std::vector<Edge> edges;
  for (int from = 0; from < agents; ++from) {
    for (int hop = 1; hop < agents; hop *= 2) edges.push_back({from, (from + hop) % agents});
  }
  return edges;
}

std::vector<Edge> RingEdges(int agents) {
  std::vector<Edge> edges;
  for (int from = 0; agents > 1 && from < agents; ++from) {
    edges.push_back({from, (from + 1) % agents});
  }
  return edges;
}

std::vector<Edge> CompleteEdges(int agents) {
  std::vector<Edge> edges;
  for (int from = 0; from < agents; ++from) {
    for (int hop = 1; hop < agents; ++hop) edges.push_back({from, (from + hop) % agents});
  }
  return edges;
}

std::vector<Edge> StarEdges(int agents) {
  std::vector<Edge> edges;
  for (int leaf = 1; leaf < agents; ++leaf) {
    edges.push_back({0, leaf});
    edges.push_back({leaf, 0});
  }
  return edges;
}

std::vector<Edge> HubEdges(int agents, const std::vector<int>& listeners,
                           const std::vector<int>& hubs) {
  // Enough that two agents mostly share a hub, and few enough to name in a firewall's rules.
  constexpr size_t kMostHubsOfAgent = 3;
  std::vector<Edge> edges = ExponentialEdges(static_cast<int>(listeners.size()));
  for (Edge& edge : edges) edge = {listeners[edge.from], listeners[edge.to]};
  std::vector<bool> listens(agents);
  for (const int agent : listeners) listens[agent] = true;
  size_t turn = 0;
  for (int agent = 0; agent < agents; ++agent) {
    for (size_t k = 0; !listens[agent] && k < std::min(kMostHubsOfAgent, hubs.size()); ++k) {
      const int hub = hubs[turn++ % hubs.size()];
      edges.push_back({agent, hub});
      edges.push_back({hub, agent});
    }
  }
  return edges;
}

std::vector<Edge> RandomEdges(int agents, int out_degree, uint64_t seed) {
  std::vector<Edge> edges = RingEdges(agents);
  // The standard fixes this engine's output, but not that of std::shuffle or the distributions.
  std::mt19937_64 random(seed);
  std::vector<int> hops(std::max(agents - 2, 0));
  std::iota(hops.begin(), hops.end(), 2);
  for (int from = 0; from < agents; ++from) {
    for (int drawn = 0; drawn + 1 < out_degree; ++drawn) {
      std::swap(hops[drawn], hops[drawn + random() % (hops.size() - drawn)]);
      edges.push_back({from, (from + hops[drawn]) % agents});
    }
  }
  return edges;
}

}  // namespace asysonata
