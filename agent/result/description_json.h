#ifndef ASYSONATA_AGENT_RESULT_DESCRIPTION_JSON_H_
#define ASYSONATA_AGENT_RESULT_DESCRIPTION_JSON_H_

#include <nlohmann/json_fwd.hpp>

#include "agent/model/description.h"
#include "agent/result/result_tree.h"

namespace asysonata {

// Adds "columns" to a result, and "by" and "groups" if there are groups.
void WriteDescription(const Description& description, nlohmann::ordered_json& json);

// Throws as the tree does for a field that is absent or of the wrong type.
Description ReadDescription(const ResultTree& tree);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_DESCRIPTION_JSON_H_
