#ifndef ASYSONATA_AGENT_DATA_SUMMARY_ROWS_H_
#define ASYSONATA_AGENT_DATA_SUMMARY_ROWS_H_

#include "agent/data/table.h"

namespace asysonata {

// Warns of rows at either end of a table that hold the sums or the means of the others, and of
// subtotals. It goes by the numbers, since the caption may be in a column that is not read.
void WarnOfSummaryRows(Table& table);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_SUMMARY_ROWS_H_
