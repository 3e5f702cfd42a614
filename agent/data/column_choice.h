#ifndef ASYSONATA_AGENT_DATA_COLUMN_CHOICE_H_
#define ASYSONATA_AGENT_DATA_COLUMN_CHOICE_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/layout.h"
#include "agent/data/table.h"

namespace asysonata {

// The columns in use, by their position in the file.
struct ColumnChoice {
  std::vector<size_t> features;
  std::optional<size_t> label;
  std::vector<bool> listed_as_categorical;  // For every position.
};

// Matches the spec's names to the file's, whatever their case and padding.
absl::StatusOr<ColumnChoice> ChooseColumns(const Layout& layout, const DataSpec& data,
                                           LabelUse label_use);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_COLUMN_CHOICE_H_
