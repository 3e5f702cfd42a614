#ifndef ASYSONATA_AGENT_DATA_LIBSVM_READER_H_
#define ASYSONATA_AGENT_DATA_LIBSVM_READER_H_

#include <string_view>

#include "absl/status/statusor.h"
#include "agent/data/line_reader.h"
#include "agent/data/table.h"

namespace asysonata {

// From a sample of a file's first lines.
bool LooksLikeLibsvm(std::string_view sample);
// Each line is one number: LIBSVM rows that are only labels, or else a table of one column.
bool LooksLikeBareLabels(std::string_view sample);

// Reads lines of the form `LABEL [qid:N] INDEX:VALUE ... [# comment]`, and leaves the label's type
// unsettled. It drops a row with a missing value itself.
absl::StatusOr<Table> ReadLibsvm(LineReader lines, const DataSpec& data, LabelUse label_use);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_LIBSVM_READER_H_
