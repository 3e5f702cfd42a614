#ifndef ASYSONATA_AGENT_MODEL_SITE_TALLY_H_
#define ASYSONATA_AGENT_MODEL_SITE_TALLY_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/table.h"
#include "agent/model/description_layout.h"

namespace asysonata {

// One site's part of a description.
struct SiteTally {
  ExtendedVector entries;  // Zero where they are withheld.
  Vector withheld;         // 1 or 0 for each.
};

// No count from 1 to `least_cell` - 1 is given, or follows from those that are.
absl::StatusOr<SiteTally> TallyRows(const Table& table, const DescriptionLayout& layout,
                                    int64_t least_cell);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_SITE_TALLY_H_
