#ifndef ASYSONATA_AGENT_DATA_CENTRING_H_
#define ASYSONATA_AGENT_DATA_CENTRING_H_

#include "agent/data/design.h"
#include "agent/schema/schema.h"

namespace asysonata {

// Subtracts from each numeric column a value that all agents take alike from `agreed`, and sets the
// design's `centre` and `blurred`. Years and time stamps would otherwise cost most of the digits.
void CentreColumns(const Schema& agreed, Design& design);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_CENTRING_H_
