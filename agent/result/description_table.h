#ifndef ASYSONATA_AGENT_RESULT_DESCRIPTION_TABLE_H_
#define ASYSONATA_AGENT_RESULT_DESCRIPTION_TABLE_H_

#include "agent/model/description.h"
#include "agent/result/result_table.h"

namespace asysonata {

// The first table of a paper: a row for each numeric column and each level, with a column for all
// rows and one for each group. The rows under a column's own are indented by two spaces.
ResultTable TabulateDescription(const Description& description, size_t most_rows);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_DESCRIPTION_TABLE_H_
