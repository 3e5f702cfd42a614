#include "agent/model/design_parts.h"

#include <utility>

namespace asysonata {

uint64_t ObservationsOf(const Design& design) {
  const std::vector<int32_t>& origins = design.roles.observations;
  uint64_t count = design.rows;
  for (size_t row = 1; row < origins.size(); ++row)
    count -= origins[row] == origins[row - 1] ? 1 : 0;
  return count;
}

Design WithOnlyFeatures(const Design& design, const std::vector<int32_t>& features) {
  Design part{.rows = design.rows,
              .features = static_cast<int>(features.size()),
              .targets = design.targets,
              .roles = design.roles,
              .uses = design.uses};
  std::vector<int32_t> places(design.features, -1);
  for (int32_t place = 0; place < part.features; ++place) places[features[place]] = place;
  const bool is_sparse = std::holds_alternative<SparseRows>(design.matrix) || features.empty();
  SparseRows kept;
  for (int64_t row = 0; row < design.rows; ++row) {
    ForCellsOfRow(design, row, [&](int32_t feature, double value) {
      if (places[feature] < 0) return;
      if (is_sparse) kept.indices.push_back(places[feature]);
      kept.values.push_back(value);
    });
    kept.starts.push_back(std::ssize(kept.values));
  }
  if (is_sparse) {
    part.matrix = std::move(kept);
  } else {
    part.matrix = DenseRows{std::move(kept.values)};
  }
  return part;
}

}  // namespace asysonata
