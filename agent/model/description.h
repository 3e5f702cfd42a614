#ifndef ASYSONATA_AGENT_MODEL_DESCRIPTION_H_
#define ASYSONATA_AGENT_MODEL_DESCRIPTION_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace asysonata {

// What `task: describe` finds. A count is absent only if a site's policy withholds it.
using Count = std::optional<uint64_t>;

struct ColumnSummary {
  std::string name;
  bool categorical = false;
  Count count;  // Of the cells that are not missing.
  Count missing;
  // For numbers. They are absent also where there are too few cells to define them.
  std::optional<double> mean;
  std::optional<double> sd;
  // For categories, in byte order.
  std::vector<std::pair<std::string, Count>> levels;
  // A policy withholds some of the above, or a level so rare that it is not even named.
  bool withheld = false;

  bool operator==(const ColumnSummary&) const = default;
};

struct Description {
  std::vector<ColumnSummary> columns;
  // With `data.by`: that column, and the same columns for each of its levels, in byte order.
  std::string by;
  std::vector<std::pair<std::string, std::vector<ColumnSummary>>> groups;

  bool operator==(const Description&) const = default;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_DESCRIPTION_H_
