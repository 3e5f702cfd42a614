#include "agent/model/row_block.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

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

void AddAnyOuterProduct(const SparseRow& row, double weight, double* gram, size_t stride) {
  const auto [indices, values, size] = row;
  for (size_t a = 0; a < size; ++a) {
    const double factor = weight * values[a];
    double* line = gram + indices[a] * stride;
    for (size_t b = a; b < size; ++b) line[indices[b]] += factor * values[b];
  }
}

// The same for a row of a known length. The loops above are too short for their ends to be
// predicted, and must read the row again after every store.
template <size_t kSize>
void AddOuterProduct(const SparseRow& row, double weight, double* gram, size_t stride) {
  std::array<size_t, kSize> indices;
  std::array<double, kSize> values;
#pragma GCC unroll 16
  for (size_t a = 0; a != kSize; ++a) {
    indices[a] = row.indices[a];
    values[a] = row.values[a];
  }
#pragma GCC unroll 16
  for (size_t a = 0; a != kSize; ++a) {
    const double factor = weight * values[a];
    double* line = gram + indices[a] * stride;
#pragma GCC unroll 16
    for (size_t b = a; b < kSize; ++b) line[indices[b]] += factor * values[b];
  }
}

template <size_t... kSizes>
constexpr auto OuterProductsFor(std::index_sequence<kSizes...> /*sizes*/) {
  return std::array{AddOuterProduct<kSizes>...};
}

constexpr auto kShortRows = OuterProductsFor(std::make_index_sequence<17>());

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
    const SparseRow row = RowOf(*sparse_, first_ + r);
    const auto add = row.size < kShortRows.size() ? kShortRows[row.size] : AddAnyOuterProduct;
    add(row, factors[r], gram, stride);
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
