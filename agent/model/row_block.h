#ifndef ASYSONATA_AGENT_MODEL_ROW_BLOCK_H_
#define ASYSONATA_AGENT_MODEL_ROW_BLOCK_H_

#include <cstddef>

#include "agent/base/multiplier.h"
#include "agent/data/design.h"
#include "agent/family/kernels.h"

namespace asysonata {

// A few consecutive rows of a design, dense or sparse, and the products that a pass needs.
class RowBlock {
 public:
  // The most rows that a block of `design` should have, to stay in the cache.
  static size_t RowsFor(const Design& design);

  RowBlock(const Kernels& kernels, const Design& design, size_t first, size_t rows);

  // Null if the rows are sparse.
  const double* dense_values() const { return dense_.values; }

  // As in Kernels.
  void Margins(const double* weights, double intercept, double* margins) const;
  void Accumulate(const double* factors, double* sum) const;
  // The upper triangle of `gram`, a square with a row for each feature, += the sum over r of
  // factors[r] row_r row_r'.
  void Gram(const double* factors, double* gram, Multiplier& multiplier) const;
  // The diagonal of Gram.
  void Squares(const double* factors, double* sum) const;

 private:
  const Kernels& kernels_;
  DenseBlock dense_;
  const SparseRows* sparse_;
  size_t first_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_ROW_BLOCK_H_
