#ifndef ASYSONATA_AGENT_SPEC_TOPOLOGY_H_
#define ASYSONATA_AGENT_SPEC_TOPOLOGY_H_

#include <cstdint>
#include <vector>

#include "agent/graph/digraph.h"

// The built-in graphs. Each is strongly connected, and has no edges for one agent.
namespace asysonata {

// Agent i sends to i + 1, i + 2, i + 4, ...
std::vector<Edge> ExponentialEdges(int agents);
std::vector<Edge> RingEdges(int agents);
std::vector<Edge> CompleteEdges(int agents);
// The first agent is the hub.
std::vector<Edge> StarEdges(int agents);
// A ring, and out_degree - 1 more edges from each agent, drawn alike on every machine.
// `out_degree` must be less than `agents`.
std::vector<Edge> RandomEdges(int agents, int out_degree, uint64_t seed);

// For a job in which only the agents in `listeners` can be dialled. Those form the exponential
// graph, and each other agent is linked both ways with up to three of the `hubs`, which are
// some of the listeners. Neither list may be empty.
std::vector<Edge> HubEdges(int agents, const std::vector<int>& listeners,
                           const std::vector<int>& hubs);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_TOPOLOGY_H_
