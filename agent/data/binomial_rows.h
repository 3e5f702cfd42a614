#ifndef ASYSONATA_AGENT_DATA_BINOMIAL_ROWS_H_
#define ASYSONATA_AGENT_DATA_BINOMIAL_ROWS_H_

#include "agent/data/table.h"

namespace asysonata {

// The sum over a frame of counts of each row's weight times log(trials choose successes).
double LogBinomialCoefficients(const Table& frame);

// Turns each row of counts into rows of one class, as RowRoles::observations describes. The labels
// become +1 and -1.
Table SplitCounts(const Table& frame);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_BINOMIAL_ROWS_H_
