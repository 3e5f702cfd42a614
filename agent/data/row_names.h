#ifndef ASYSONATA_AGENT_DATA_ROW_NAMES_H_
#define ASYSONATA_AGENT_DATA_ROW_NAMES_H_

#include <string_view>

#include "agent/data/delimiter.h"

namespace asysonata {

// R's write.table starts each row with its name, and leaves the header one cell short. If `split`,
// which came from `sample`, is plainly such a table, this gives the names an empty heading.
void HeadRowNames(std::string_view sample, SplitSample& split);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_ROW_NAMES_H_
