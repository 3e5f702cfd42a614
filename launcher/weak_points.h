#ifndef ASYSONATA_LAUNCHER_WEAK_POINTS_H_
#define ASYSONATA_LAUNCHER_WEAK_POINTS_H_

#include <optional>
#include <string>
#include <vector>

#include "agent/graph/digraph.h"
#include "agent/spec/spec.h"

// The single failures after which the agents that are left cannot all reach each other.
namespace asysonata {

// Of an agent, or else of an edge.
struct Breakage {
  std::optional<int> agent;
  std::optional<Edge> edge;
};

// Those of agents first. The graph must be strongly connected.
std::vector<Breakage> WeakPoints(const Digraph& graph);

// The strongly connected parts that are left, the largest first.
std::vector<std::vector<int>> PartsAfter(const Digraph& graph, const Breakage& breakage);

// What `check` says of them: a few lines for any graph, and none if the job needs every agent.
std::vector<std::string> WeakPointLines(const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_WEAK_POINTS_H_
