#ifndef ASYSONATA_AGENT_POLICY_SMALL_CELLS_H_
#define ASYSONATA_AGENT_POLICY_SMALL_CELLS_H_

#include <cstdint>
#include <string>

#include "agent/data/site_profile.h"

namespace asysonata {

// In words, a level, a class or a value of a two-valued column that some rows have, but fewer than
// `least`; empty if there is none. Each value of a `recoded` column counts as a level, since a spec
// could otherwise turn rare levels into numbers, or make one row's number stand out.
std::string FindSmallCell(const ColumnProfile& column, bool recoded, int64_t least);

// "1 row" or "2 rows".
std::string RowsText(int64_t rows);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_POLICY_SMALL_CELLS_H_
