#ifndef ASYSONATA_AGENT_POLICY_FILE_COLUMNS_H_
#define ASYSONATA_AGENT_POLICY_FILE_COLUMNS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/table.h"
#include "agent/spec/spec.h"

// A spec can give any name to any column, with `rename`, `data.columns`, `header` and `skip`. So a
// policy goes by what the file says when it is read without the spec.
namespace asysonata {

struct FileColumn {
  std::string job_name;
  // In the file's header, or its position from 1 if there is none. Empty if that cannot be told.
  std::string own_name;
  // Another column's name differs from this one's only in letter case.
  bool has_twin = false;
  bool recoded = false;
};

struct FileColumns {
  std::vector<FileColumn> used;  // The label too.
  // The line that the spec takes for a header, if the file by itself does not; else zero. Its cells
  // would be sent as names, and may be a row's.
  int64_t doubtful_header = 0;
};

// Reads the first lines of a CSV file, or the names in a Stata, SPSS or SAS file.
absl::StatusOr<FileColumns> ReadFileColumns(const DataSpec& data, LabelUse label_use);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_POLICY_FILE_COLUMNS_H_
