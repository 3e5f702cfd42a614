#ifndef ASYSONATA_AGENT_BASE_NAME_LIST_H_
#define ASYSONATA_AGENT_BASE_NAME_LIST_H_

#include <string>
#include <vector>

namespace asysonata {

// "a", "a and b", "a, b and c"; past a dozen names, "a, b, ... and 7 more".
std::string NameList(const std::vector<std::string>& names);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_NAME_LIST_H_
