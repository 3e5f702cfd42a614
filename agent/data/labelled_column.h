#ifndef ASYSONATA_AGENT_DATA_LABELLED_COLUMN_H_
#define ASYSONATA_AGENT_DATA_LABELLED_COLUMN_H_

#include <cstddef>

#include "absl/status/status.h"
#include "agent/data/column_cells.h"
#include "agent/data/column_choice.h"
#include "agent/data/stats_file.h"

namespace asysonata {

// Fills `cells`, a column of `table`, from the column at `position` of a statistics package's file.
// Each value is read as a CSV cell would be, spelt as its label or as its code; docs/data.md says
// which. `labels` may be empty.
absl::Status ReadLabelledColumn(const StatsColumn& source, const ValueLabels& labels,
                                size_t position, const ColumnChoice& choice, const DataSpec& data,
                                const ColumnCells& cells, Table& table);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_LABELLED_COLUMN_H_
