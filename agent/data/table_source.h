#ifndef ASYSONATA_AGENT_DATA_TABLE_SOURCE_H_
#define ASYSONATA_AGENT_DATA_TABLE_SOURCE_H_

#include "absl/status/statusor.h"
#include "agent/data/load_progress.h"
#include "agent/data/table.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Where a table's rows come from. They need not be lines of text, or be in a file.
class TableSource {
 public:
  virtual ~TableSource() = default;

  // The columns that `data` uses, as SettleTable leaves them. Each call reads the rows afresh, as
  // they are by then, so that a site need not keep a second copy. Errors and warnings name the
  // source as `data.file`. Rows that the user must mend give InvalidArgument.
  virtual absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                                     const LoadProgress& progress) const = 0;
};

// The last step of every source, which makes the rules the same for all: decides each column's type
// from its cells, and drops or refuses the incomplete rows.
absl::StatusOr<Table> SettleTable(Table table, const DataSpec& data, LabelUse label_use);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_TABLE_SOURCE_H_
