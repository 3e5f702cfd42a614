#ifndef ASYSONATA_AGENT_DATA_FORMULA_ROWS_H_
#define ASYSONATA_AGENT_DATA_FORMULA_ROWS_H_

#include <string>

#include "absl/status/statusor.h"
#include "agent/data/design.h"
#include "agent/data/table.h"
#include "agent/spec/spec.h"

namespace asysonata {

// The model frame of new rows, for a model that was fitted with a formula. `data` says where the
// file is and how it was saved. `site` is the value of site(); if it is empty, a column has that.
absl::StatusOr<Table> ReadFormulaRows(const Encoding& encoding, DataSpec data,
                                      const std::string& site);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_FORMULA_ROWS_H_
