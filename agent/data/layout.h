#ifndef ASYSONATA_AGENT_DATA_LAYOUT_H_
#define ASYSONATA_AGENT_DATA_LAYOUT_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"

// Works out from a sample of a file's first lines how it is laid out.
namespace asysonata {

struct Layout {
  char delimiter = ',';
  // Up to and including the header, if there is one.
  int64_t lines_above_rows = 0;
  bool has_header = false;
  // One a cell of a row. Empty for a column of row names or of nothing, which is never used.
  std::vector<std::string> names;
  std::vector<std::string> warnings;
};

// Whatever `data.dialect` sets is taken as given. With `label_optional`, a file with no header may
// have the columns of `data.columns` without the label.
absl::StatusOr<Layout> FindLayout(std::string_view sample, const std::filesystem::path& path,
                                  const DataSpec& data, bool label_optional = false);

// For a file that is not text, and has these names for its columns.
absl::StatusOr<Layout> LayoutOfNames(std::vector<std::string> names,
                                     const std::filesystem::path& path, const DataSpec& data);

// The spec's `data` block with the agent's own keys laid over it.
DataSpec DataSpecOf(const Spec& spec, int agent);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_LAYOUT_H_
