#ifndef ASYSONATA_AGENT_DATA_SITE_PROFILE_H_
#define ASYSONATA_AGENT_DATA_SITE_PROFILE_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "agent/data/table.h"

namespace asysonata {

struct LevelCount {
  int64_t rows = 0;
  int64_t first_line = 0;
};

inline constexpr size_t kMostValuesCounted = 100;

// A LIBSVM feature that is not zero in every row.
struct IndexProfile {
  int32_t index = 0;
  // If it has at most two values, zero included: the rarer one. Else `rarer_rows` is zero.
  int64_t rarer_rows = 0;
  double rarer_value = 0;
};

// What one column holds at one site. It is for that site's operator, and is never sent.
struct ColumnProfile {
  std::string name;
  bool is_label = false;
  std::map<std::string, LevelCount> levels;  // Empty for a column of numbers.
  // Both NaN if every cell is missing.
  double least = 0;
  double greatest = 0;
  // For a column of numbers, unless it has more than kMostValuesCounted.
  std::map<double, LevelCount> values;
  // LIBSVM features may be millions, so one nameless profile stands for all of them.
  std::vector<IndexProfile> indices;
  int64_t missing = 0;  // Only `task: describe` keeps such rows.
};

// The label, if there is one, and then the columns in use. Empty if the table has no rows.
std::vector<ColumnProfile> ProfileColumns(Table& table);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_SITE_PROFILE_H_
