#ifndef ASYSONATA_AGENT_DATA_DESIGN_H_
#define ASYSONATA_AGENT_DATA_DESIGN_H_

#include <cstdint>
#include <string>
#include <utility>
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
  // In byte order, but that one chosen in `data.reference` is first. Empty for a numeric column.
  std::vector<std::string> levels;
  // Under a formula, what its features are named after: "ward" for the column "factor(ward)".
  std::string title;

  const std::string& plain_name() const { return title.empty() ? name : title; }
};

struct TermPart {
  int column = 0;
  bool has_reference = false;  // Its first level goes without a feature.
};

// A product of columns. It has a feature for each combination of their levels, and those of the
// first part vary fastest.
struct EncodedTerm {
  std::vector<TermPart> parts;
  int first_feature = 0;
  int features = 0;
};

// The features that stand for the levels of one column.
struct FeatureRun {
  int column = 0;
  int first_feature = 0;
  int count = 0;
};

// How columns become features and labels become targets: the same at every agent, and all that
// `predict` needs to read new rows as the agents read theirs.
struct Encoding {
  bool libsvm = false;
  int features = 0;
  // Empty if LIBSVM features run on from `first_index`, each named by its index.
  std::vector<std::string> feature_names;
  int first_index = 1;
  // The CSV columns in use, and whether the first level of each goes without a feature. Under
  // a formula they are its variables, and the flag says that it is coded as with an intercept.
  std::vector<EncodedColumn> columns;
  bool has_reference_levels = false;
  std::string label;
  // The spec's `data.columns`: the names for a file with no header.
  std::vector<std::string> header;
  // For a two-class loss or survival, every value of the label, and those that make up the
  // positive class or mark an event.
  std::vector<std::string> labels;
  std::vector<std::string> positive;
  // For two-class losses the negative class and then the positive; for softmax all of them.
  std::vector<std::string> classes;
  // That of the spec's `data` block.
  Translation translation;
  // All empty without a formula. The terms follow from the rest (term_encoding.h).
  std::string formula;
  std::vector<std::string> dot_columns;
  std::vector<EncodedTerm> terms;

  // Those of the formula, or else one for each column.
  std::vector<EncodedTerm> Terms() const;
  // The categories that are terms by themselves, and have a reference level there.
  std::vector<FeatureRun> MainEffects() const;
  std::string FeatureName(int feature) const;
  // Each category that has a reference level, with that level, in the order of the columns.
  std::vector<std::pair<std::string, std::string>> References() const;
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

// What the rows of a design carry besides features and a target. Each list is empty, or has an
// entry for every row.
struct RowRoles {
  Vector weights;  // Positive.
  Vector offsets;
  // Numbered from zero at each site. Empty also where the cluster is the site.
  std::vector<int32_t> clusters;
  // A row of binomial counts becomes one row for its successes and then one for its failures, each
  // weighted by its count, and left out if that is zero. This numbers the rows that they came from.
  std::vector<int32_t> observations;
  // For survival: a row is at risk after its start, if it has one, and up to its stop. Strata are
  // numbered from zero at each site.
  Vector starts;
  Vector stops;
  std::vector<int32_t> strata;
};

// Which of those the job's rows have: the same at every agent, even one with no rows.
struct RolesInUse {
  bool weights = false;  // True also for binomial counts.
  bool offsets = false;
  bool counts = false;
};

// One agent's rows as numbers, all finite.
struct Design {
  int64_t rows = 0;
  int features = 0;
  std::variant<DenseRows, SparseRows> matrix;
  // A row each: -1 or +1 for two-class losses, the class's position for softmax, 1 for an event and
  // 0 for a censored time, else the label. Empty for `task: average`.
  Vector targets;
  // What was subtracted from each feature, the same at every agent; empty if nothing was.
  Vector centre;
  std::vector<BlurredCell> blurred;  // In order.
  Encoding encoding;
  RowRoles roles;
  RolesInUse uses;
  // For binomial counts, the sum of each observation's weight times log(trials choose successes).
  double log_binomial_coefficients = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DESIGN_H_
