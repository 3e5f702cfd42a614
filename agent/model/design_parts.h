#ifndef ASYSONATA_AGENT_MODEL_DESIGN_PARTS_H_
#define ASYSONATA_AGENT_MODEL_DESIGN_PARTS_H_

#include <cstdint>
#include <vector>

#include "agent/data/design.h"

namespace asysonata {

inline double WeightOfRow(const Design& design, int64_t row) {
  return design.roles.weights.empty() ? 1 : design.roles.weights[row];
}

inline double OffsetOfRow(const Design& design, int64_t row) {
  return design.roles.offsets.empty() ? 0 : design.roles.offsets[row];
}

// The rows of the site's file that are in use.
uint64_t ObservationsOf(const Design& design);

// Calls visit(feature, value) for each stored cell of a row, in ascending order.
template <typename AnyDesign, typename Visit>
void ForCellsOfRow(AnyDesign& design, int64_t row, const Visit& visit) {
  if (auto* sparse = std::get_if<SparseRows>(&design.matrix)) {
    for (int64_t at = sparse->starts[row]; at < sparse->starts[row + 1]; ++at)
      visit(sparse->indices[at], sparse->values[at]);
    return;
  }
  auto* cell = std::get<DenseRows>(design.matrix).values.data() + row * design.features;
  for (int32_t feature = 0; feature < design.features; ++feature) visit(feature, *cell++);
}

// The same for every row in turn.
template <typename Visit>
void ForEachCell(const Design& design, const Visit& visit) {
  for (int64_t row = 0; row < design.rows; ++row) ForCellsOfRow(design, row, visit);
}

// The rows with only these features, which ascend, and with no encoding.
Design WithOnlyFeatures(const Design& design, const std::vector<int32_t>& features);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_DESIGN_PARTS_H_
