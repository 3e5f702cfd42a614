#ifndef ASYSONATA_AGENT_PROTOCOL_OUTAGE_H_
#define ASYSONATA_AGENT_PROTOCOL_OUTAGE_H_

#include <string>
#include <vector>

#include "agent/graph/digraph.h"
#include "agent/protocol/message.h"

namespace asysonata {

// What the silence reports show to be at fault, from one agent's place in the graph.
//
// A report says only that an edge carries nothing. Its tail is known to run if it has a path of
// working edges to this agent, and only such agents' reports are up to date.
struct Outage {
  // Agents that have no such path, and whose silence an agent that has one reports.
  std::vector<int> silent;
  // Agents that run and hear nobody, though some in-neighbour runs: as behind a firewall.
  std::vector<int> deaf;
  // The other edges that carry nothing though both of their ends run.
  std::vector<Edge> broken;
  // The edges to other agents on which alone the silence of some agent rests. Either end may be at
  // fault.
  std::vector<Edge> doubtful;

  // The silent and the deaf, sorted.
  std::vector<int> Culprits() const;
};

Outage DiagnoseOutage(const Digraph& graph, int self, const Silences& silences);

// Clauses on all but `silent`, parted by semicolons; empty if there is nothing to say.
std::string DescribeBrokenEdges(const Digraph& graph, const Outage& outage);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_OUTAGE_H_
