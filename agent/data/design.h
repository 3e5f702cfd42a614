#ifndef ASYSONATA_AGENT_DATA_DESIGN_H_
#define ASYSONATA_AGENT_DATA_DESIGN_H_

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "agent/base/basics.h"
#include "agent/spec/translation.h"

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

struct EncodedColumn {
  std::string name;
  std::vector<std::string> levels;  // In byte order; empty for a numeric column.
};

// How columns become features and labels become targets: the same at every agent, and all that
// `predict` needs to read new rows as the agents read theirs.
struct Encoding {
  bool libsvm = false;
  int features = 0;
  // Empty if LIBSVM features run on from `first_index`, each named by its index.
  std::vector<std::string> feature_names;
  int first_index = 1;
  // The CSV columns in use, and whether the first level of each goes without a feature.
  std::vector<EncodedColumn> columns;
  bool has_reference_levels = false;
  std::string label;
  // The spec's `data.columns`: the names for a file with no header.
  std::vector<std::string> header;
  // For a two-class loss, every value of the label, and those that make up the positive class.
  std::vector<std::string> labels;
  std::vector<std::string> positive;
  // For two-class losses the negative class and then the positive; for softmax all of them.
  std::vector<std::string> classes;
  // That of the spec's `data` block.
  Translation translation;

  std::string FeatureName(int feature) const;
  // The labels that a classifier saw when it was fitted.
  const std::vector<std::string>& KnownLabels() const {
    return positive.empty() ? classes : labels;
  }
};

// A cell so small beside its column's centre that subtracting that lost its digits.
struct BlurredCell {
  size_t at = 0;  // In the matrix's values.
  double value = 0;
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
  std::vector<BlurredCell> blurred;  // In order.
  Encoding encoding;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DESIGN_H_
