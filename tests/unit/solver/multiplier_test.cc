// The blocked product, against three plain loops.

#include "agent/base/multiplier.h"

#include <gtest/gtest.h>

#include "agent/base/random.h"
#include "sim/experiment_data.h"

namespace asysonata {
namespace {

// `values` gets no more room than the operand needs, so that a sanitiser sees any read past it.
Operand DrawOperand(size_t rows, size_t columns, bool by_columns, Random& random, Vector& values) {
  values = DrawNormalVector(static_cast<int>(rows * columns), random);
  return {values.data(), columns, by_columns ? 1 : columns, by_columns ? rows : 1};
}

double PlainEntry(const Product& product, size_t i, size_t j) {
  const auto at = [](const Operand& matrix, size_t row, size_t column) {
    return matrix.values[row * matrix.row_step + column * matrix.column_step];
  };
  double sum = 0;
  for (size_t r = 0; r < product.rows; ++r) {
    sum += (product.factors ? product.factors[r] : 1) * at(product.left, r, i) *
           at(product.right, r, j);
  }
  return product.scale * sum;
}

void CheckProduct(const Product& product, Multiplier& multiplier) {
  const size_t stride = product.right.columns + 3;
  Vector sum((product.left.columns + 1) * stride, 7.0);
  multiplier.Add(product, sum.data(), stride);
  for (size_t at = 0; at < sum.size(); ++at) {
    const size_t i = at / stride;
    const size_t j = at % stride;
    if (i >= product.left.columns || j >= product.right.columns) {
      ASSERT_EQ(sum[at], 7) << "outside, at " << i << ", " << j;
    } else if (!product.upper || i <= j) {
      ASSERT_NEAR(sum[at], 7 + PlainEntry(product, i, j), 1e-11) << i << ", " << j;
    }
  }
}

TEST(Multiplier, AddsTheProductForEveryShapeLayoutAndInstructionSet) {
  for (const InstructionSet set : AvailableInstructionSets()) {
    Multiplier multiplier(set);
    Random random(1);
    for (int trial = 0; trial < 150 && !HasFailure(); ++trial) {
      SCOPED_TRACE(testing::Message() << "set " << static_cast<int>(set) << ", trial " << trial);
      const auto draw_size = [&](int block) -> size_t {
        return random.Between(1, random.Chance(0.2) ? 2 * block + 9 : 30);
      };
      Product product{.rows = draw_size(kProductRows), .scale = -0.5, .upper = random.Chance(0.5)};
      const size_t height = draw_size(kProductColumns);
      const size_t width = product.upper ? height : draw_size(kProductColumns);
      Vector left;
      Vector right;
      product.left = DrawOperand(product.rows, height, random.Chance(0.5), random, left);
      product.right = DrawOperand(product.rows, width, random.Chance(0.5), random, right);
      const Vector factors = DrawNormalVector(static_cast<int>(product.rows), random);
      if (random.Chance(0.5)) product.factors = factors.data();
      CheckProduct(product, multiplier);
    }
  }
}

}  // namespace
}  // namespace asysonata
