#include "agent/optim/packed_matrix.h"

#include "agent/base/vectors.h"

namespace asysonata {

Vector MultiplyPacked(std::span<const double> packed, std::span<const double> x) {
  Vector product(x.size(), 0.0);
  for (size_t j = 0; j < x.size(); ++j) {
    const auto column = packed.subspan(PackedIndex(x.size(), j, j), x.size() - j);
    product[j] += Dot(column, x.subspan(j));
    AddScaled(x[j], column.subspan(1), std::span(product).subspan(j + 1));
  }
  return product;
}

}  // namespace asysonata
