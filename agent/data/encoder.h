#ifndef ASYSONATA_AGENT_DATA_ENCODER_H_
#define ASYSONATA_AGENT_DATA_ENCODER_H_

#include "absl/status/statusor.h"
#include "agent/data/design.h"
#include "agent/data/table.h"

namespace asysonata {

// Turns a table into features and targets, in its own memory where it can. A missing label becomes
// NaN, and LIBSVM entries that have no feature are left out. An error names the line of a level or
// class that `encoding` lacks.
absl::StatusOr<Design> EncodeTable(Table table, Encoding encoding);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_ENCODER_H_
