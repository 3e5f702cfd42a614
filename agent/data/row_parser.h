#ifndef ASYSONATA_AGENT_DATA_ROW_PARSER_H_
#define ASYSONATA_AGENT_DATA_ROW_PARSER_H_

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/column_choice.h"
#include "agent/data/layout.h"
#include "agent/data/line_reader.h"
#include "agent/data/stats_file.h"
#include "agent/data/table.h"

namespace asysonata {

// The step of reading a file that passes over all its rows, once its format and columns are known.
// This class does that work at every call, and KeptFile puts its memory in the place of it. The
// tables are not yet settled.
class RowParser {
 public:
  // It has no state, so all may share it.
  static RowParser& Afresh();

  virtual ~RowParser() = default;

  // No line of `lines` has been taken. If its numbers have commas, the text is opened again once it
  // is known what they mean.
  virtual absl::StatusOr<Table> ParseCsv(LineReader lines, const OpenLines& open,
                                         const Layout& layout, const ColumnChoice& choice,
                                         const Dialect& dialect, const LoadProgress& progress);

  virtual absl::StatusOr<Table> ParseLibsvm(LineReader lines, const DataSpec& data,
                                            LabelUse label_use);

  // At least the columns that are `wanted` have their cells.
  virtual absl::StatusOr<std::shared_ptr<const StatsFile>> ParseStats(
      const StatsPath& source, const std::vector<bool>& wanted, const LoadProgress& progress);
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_ROW_PARSER_H_
