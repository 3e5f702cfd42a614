#ifndef ASYSONATA_AGENT_OPTIM_PACKED_MATRIX_H_
#define ASYSONATA_AGENT_OPTIM_PACKED_MATRIX_H_

#include <cstddef>
#include <span>

#include "agent/base/basics.h"

namespace asysonata {

// A symmetric matrix is packed as its lower triangle, column after column.
constexpr size_t PackedSize(size_t order) { return order * (order + 1) / 2; }
constexpr size_t PackedIndex(size_t order, size_t row, size_t column) {
  return PackedSize(order) - PackedSize(order - column) + (row - column);
}
Vector MultiplyPacked(std::span<const double> packed, std::span<const double> x);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_PACKED_MATRIX_H_
