#ifndef ASYSONATA_LAUNCHER_EDGE_VIEW_H_
#define ASYSONATA_LAUNCHER_EDGE_VIEW_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "agent/graph/digraph.h"
#include "agent/result/status.h"
#include "launcher/job.h"

namespace asysonata {

// One edge of the digraph, from what both of its ends say.
struct EdgeView {
  std::string from;
  std::string to;
  EdgeState state = EdgeState::kWaiting;
  std::optional<Seconds> age;  // Since a message last crossed it.
  uint64_t messages = 0;
  std::string reason;  // Why it does not work.
};

// Without those that join two agents elsewhere.
std::vector<EdgeView> ViewEdges(const Digraph& graph, const std::vector<AgentView>& agents);

// A heading and a row an edge, and then a sentence for each that is dead or refused.
std::vector<std::string> EdgeTable(const std::vector<EdgeView>& edges);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EDGE_VIEW_H_
