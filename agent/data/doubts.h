#ifndef ASYSONATA_AGENT_DATA_DOUBTS_H_
#define ASYSONATA_AGENT_DATA_DOUBTS_H_

#include "agent/data/table.h"

namespace asysonata {

// Adds a warning for what can be fitted but is seldom meant: a row of totals, dates as categories.
void WarnOfDoubtfulData(Table& table);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DOUBTS_H_
