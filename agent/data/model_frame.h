#ifndef ASYSONATA_AGENT_DATA_MODEL_FRAME_H_
#define ASYSONATA_AGENT_DATA_MODEL_FRAME_H_

#include <string>

#include "absl/status/statusor.h"
#include "agent/data/design.h"
#include "agent/data/table.h"
#include "agent/formula/formula.h"
#include "agent/spec/spec.h"

// As in R, a model frame is a table whose columns are the model's variables, and whose label is its
// response. Weights, offsets, clusters and times stand beside them, and so never enter a schema.
namespace asysonata {

// From the columns that DataSpecOf asks for. A table that needs no framing is returned as it is.
absl::StatusOr<Table> FrameForFit(Table table, const Spec& spec);

// With a label only if `table` has its columns, and with no role but the offsets.
absl::StatusOr<Table> FrameForPrediction(const Table& table, const Formula& formula,
                                         bool has_classes);

// Gives every row of a frame this value of site(), if it has that variable.
void NameSite(const std::string& id, Table& frame);

RolesInUse RolesOf(const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_MODEL_FRAME_H_
