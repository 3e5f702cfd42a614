#ifndef ASYSONATA_AGENT_DATA_CSV_READER_H_
#define ASYSONATA_AGENT_DATA_CSV_READER_H_

#include <functional>

#include "absl/status/statusor.h"
#include "agent/data/line_reader.h"
#include "agent/data/table.h"

namespace asysonata {

// Reads every row, and leaves the columns' types unsettled. A file with commas in its numbers is
// read again through `reopen`, once it is known what they mean.
absl::StatusOr<Table> ReadCsv(LineReader lines,
                              const std::function<absl::StatusOr<LineReader>()>& reopen,
                              const DataSpec& data, LabelUse label_use);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_CSV_READER_H_
