#include "agent/model/row_block.h"

#include <algorithm>
#include <cstdint>

namespace asysonata {
namespace {

struct SparseRow {
  const int32_t* indices;
  const double* values;
  size_t size;
};

SparseRow RowOf(const SparseRows& rows, size_t row) {
  const int64_t start = rows.starts[row];
  return {rows.indices.data() + start, rows.values.data() + start,
          static_cast<size_t>(rows.starts[row + 1] - start)};
}

}  // namespace

size_t RowBlock::RowsFor(const Design& design) {
  if (std::holds_alternative<SparseRows>(design.matrix)) return 128;
  return design.features <= 16 ? 128 : 32;
}

RowBlock::RowBlock(const Kernels& kernels, const Design& design, size_t first, size_t rows)
    : kernels_(kernels),
      dense_{nullptr, rows, static_cast<size_t>(design.features)},
      sparse_(std::get_if<SparseRows>(&design.matrix)),
      first_(first) {
  if (!sparse_) {
    dense_.values = std::get<DenseRows>(design.matrix).values.data() + first * dense_.columns;
  }
}

void RowBlock::Margins(const double* weights, double intercept, double* margins) const {
  if (!sparse_) return kernels_.margins(dense_, weights, intercept, margins);
  for (size_t r = 0; r < dense_.rows; ++r) {
    const auto [indices, values, size] = RowOf(*sparse_, first_ + r);
    double margin = intercept;
    for (size_t k = 0; k < size; ++k) margin += values[k] * weights[indices[k]];
    margins[r] = margin;
  }
}

void RowBlock::Accumulate(const double* factors, double* sum) const {
  if (!sparse_) return kernels_.accumulate(dense_, factors, sum);
  for (size_t r = 0; r < dense_.rows; ++r) {
    const auto [indices, values, size] = RowOf(*sparse_, first_ + r);
    const double factor = factors[r];
    for (size_t k = 0; k < size; ++k) sum[indices[k]] += factor * values[k];
  }
}

void RowBlock::Gram(const double* factors, double* gram, Multiplier& multiplier) const {
  const size_t stride = dense_.columns;
  if (!sparse_) {
    const Operand rows{.values = dense_.values, .columns = dense_.columns, .row_step = stride};
    return multiplier.Add(
        {.rows = dense_.rows, .left = rows, .right = rows, .factors = factors, .upper = true}, gram,
        stride);
  }
  for (size_t r = 0; r < dense_.rows; ++r) {
    const auto [indices, values, size] = RowOf(*sparse_, first_ + r);
    for (size_t a = 0; a < size; ++a) {
      const double factor = factors[r] * values[a];
      double* line = gram + indices[a] * stride;
      for (size_t b = a; b < size; ++b) line[indices[b]] += factor * values[b];
    }
  }
}

void RowBlock::Squares(const double* factors, double* sum) const {
  if (!sparse_) return kernels_.squares(dense_, factors, sum);
  for (size_t r = 0; r < dense_.rows; ++r) {
    const auto [indices, values, size] = RowOf(*sparse_, first_ + r);
    const double factor = factors[r];
    for (size_t k = 0; k < size; ++k) sum[indices[k]] += factor * values[k] * values[k];
  }
}

}  // namespace asysonata
