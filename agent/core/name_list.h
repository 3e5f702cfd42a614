#ifndef ASYSONATA_AGENT_CORE_NAME_LIST_H_
#define ASYSONATA_AGENT_CORE_NAME_LIST_H_

#include <string>
#include <vector>

#include "agent/core/digraph.h"

namespace asysonata {

// "a", "a and b", "a, b and c"; past a dozen names, "a, b, ... and 7 more".
std::string NameList(const std::vector<std::string>& names);

// The same for agents, by index.
std::string AgentList(const Digraph& graph, const std::vector<int>& agents);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_NAME_LIST_H_
