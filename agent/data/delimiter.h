#ifndef ASYSONATA_AGENT_DATA_DELIMITER_H_
#define ASYSONATA_AGENT_DATA_DELIMITER_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace asysonata {

struct SampleRecord {
  int64_t first_line = 0;
  int64_t last_line = 0;
  std::vector<std::string> cells;  // Clean.
};

// The first records of a file that are not blank, as one delimiter splits them.
struct SplitSample {
  char delimiter = ',';
  std::vector<SampleRecord> records;
  size_t usual_width = 0;
  // The line at which the records stop because it has too many columns, or zero.
  int64_t too_wide_line = 0;
};

SplitSample SplitSampleBy(std::string_view sample, int64_t skipped_lines, char delimiter);

// By the delimiter that gives the most regular table with the most numbers in it.
SplitSample SplitSampleBestWay(std::string_view sample, int64_t skipped_lines);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DELIMITER_H_
