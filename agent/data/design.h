#ifndef ASYSONATA_AGENT_DATA_DESIGN_H_
#define ASYSONATA_AGENT_DATA_DESIGN_H_

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "agent/core/basics.h"

namespace asysonata {

// Row after row, `features` values each, with no column for the intercept.
struct DenseRows {
  Vector values;
};

// Compressed sparse rows. Within a row the indices ascend strictly.
struct SparseRows {
  std::vector<int64_t> starts = {0};  // One more than there are rows.
  std::vector<int32_t> indices;
  Vector values;
};

// How columns become features and labels become targets: the same at every agent, and all that
// `predict` needs to read new rows as the agents read theirs.
struct Encoding {
  // Empty for LIBSVM data, whose features are named by their index.
  std::vector<std::string> feature_names;
  // For two-class losses the negative class and then the positive; for softmax all of them.
  std::vector<std::string> classes;

  std::string FeatureName(int feature) const;
};

// One agent's rows as numbers, all finite.
struct Design {
  int64_t rows = 0;
  int features = 0;
  std::variant<DenseRows, SparseRows> matrix;
  // A row each: -1 or +1 for two-class losses, the class's position for softmax, else the label.
  // Empty for `task: average`.
  Vector targets;
  // What was subtracted from each feature, the same at every agent; empty if nothing was.
  Vector centre;
  Encoding encoding;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DESIGN_H_
