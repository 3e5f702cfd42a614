#ifndef ASYSONATA_AGENT_BASE_PRODUCT_KERNEL_H_
#define ASYSONATA_AGENT_BASE_PRODUCT_KERNEL_H_

#include <cstddef>

namespace asysonata {

// A matrix whose entry (r, j) is values[r * row_step + j * column_step].
struct Operand {
  const double* values = nullptr;
  size_t columns = 0;
  size_t row_step = 0;
  size_t column_step = 1;
};

// scale * left' * diag(factors) * right, where both operands have `rows` rows.
struct Product {
  size_t rows = 0;
  Operand left;
  Operand right;
  const double* factors = nullptr;  // Null for ones.
  double scale = 1;
  // Only the entries on and above the diagonal are wanted. Some others are added to all the same.
  bool upper = false;
};

// The kernel takes at most this many rows at a time, of this many columns of the left operand,
// which then stay in the second-level cache.
inline constexpr size_t kProductRows = 256;
inline constexpr size_t kProductColumns = 144;
// The left operand is read where it lies if its rows are no more doubles apart than this, since the
// processor then fetches them ahead.
inline constexpr size_t kLongestRowInPlace = 64;
// In doubles, with room for one panel of the right operand and for padding.
inline constexpr size_t kProductScratch = (kProductRows + 8) * (kProductColumns + 24);

// Adds entry (i, j) of the product to sum[i * stride + j]. `scratch` starts on a cache line.
using ProductKernel = void(const Product& product, double* sum, size_t stride, double* scratch);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_PRODUCT_KERNEL_H_
