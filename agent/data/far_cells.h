#ifndef ASYSONATA_AGENT_DATA_FAR_CELLS_H_
#define ASYSONATA_AGENT_DATA_FAR_CELLS_H_

#include "agent/data/table.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Warns of cells that lie absurdly far from the rest of their column, as fill values do. The test
// is for an empty gap and not for a distance in deviations, which every long tail would fail.
void WarnOfFarCells(const DataSpec& data, Table& table);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_FAR_CELLS_H_
