#ifndef ASYSONATA_AGENT_DATA_DECIMAL_MARK_H_
#define ASYSONATA_AGENT_DATA_DECIMAL_MARK_H_

#include "absl/status/statusor.h"
#include "agent/data/column_choice.h"
#include "agent/data/layout.h"
#include "agent/data/line_reader.h"

namespace asysonata {

// Reads every row, from the start of `lines`, to tell whether the commas in its numbers mark
// decimals or thousands. It is an error if the cells disagree, or if all could be either.
absl::StatusOr<char> FindDecimalMark(LineReader& lines, const Layout& layout,
                                     const ColumnChoice& choice);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DECIMAL_MARK_H_
