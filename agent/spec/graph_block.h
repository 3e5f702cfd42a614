#ifndef ASYSONATA_AGENT_SPEC_GRAPH_BLOCK_H_
#define ASYSONATA_AGENT_SPEC_GRAPH_BLOCK_H_

#include <vector>

#include "agent/graph/digraph.h"
#include "agent/spec/block_reader.h"
#include "agent/spec/yaml_tree.h"

namespace asysonata {

// Reads the spec's `graph`, which may be null, and refuses one that is not strongly connected or
// has an edge that nobody can dial. Some agent must listen. With `counted` (the spec says `agents:
// N`) a file's nodes become agents in order of appearance.
Digraph ReadGraphBlock(SpecSource& source, const YamlValue* block,
                       const std::vector<AgentSpec>& agents, bool counted);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_GRAPH_BLOCK_H_
