#ifndef ASYSONATA_AGENT_DATA_FRAME_PROFILE_H_
#define ASYSONATA_AGENT_DATA_FRAME_PROFILE_H_

#include <vector>

#include "agent/data/site_profile.h"
#include "agent/data/table.h"

namespace asysonata {

// The groups of rows that a model frame sets apart, besides the levels of its own columns: by its
// ingredients, the cells of its interactions, its strata, and its successes and failures.
std::vector<ColumnProfile> ProfileGroups(const Table& frame);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_FRAME_PROFILE_H_
