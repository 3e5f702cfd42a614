// The factorisations, by multiplying back with plain loops.

#include "agent/optim/dense_inverse.h"

#include <gtest/gtest.h>

#include <cmath>

#include "agent/base/vectors.h"
#include "agent/optim/cholesky.h"
#include "agent/optim/packed_matrix.h"
#include "sim/experiment_data.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

// Of Gaussian columns in several units. `dependent` of them are each the sum of two others.
Totals DrawGramTotals(int order, int dependent, Random& random) {
  Totals totals{
      .magnitude = 1, .gradient = Vector(order, 0.0), .curvature = Vector(PackedSize(order), 0.0)};
  for (int r = 0; r < 2 * order + 10; ++r) {
    Vector row = DrawNormalVector(order, random);
    for (int j = 0; j < order; ++j) row[j] *= 1 + j % 5;
    for (int j = 0; j < dependent; ++j) row[3 * j] = row[3 * j + 1] + row[3 * j + 2];
    double* entry = totals.curvature.data();
    for (int j = 0; j < order; ++j) {
      for (int i = j; i < order; ++i) *entry++ += row[i] * row[j];
    }
  }
  return totals;
}

void CheckInverse(int order, int dependent) {
  SCOPED_TRACE(testing::Message() << "order " << order << ", dependent " << dependent);
  Random random(order);
  const Totals totals = DrawGramTotals(order, dependent, random);
  const DenseInverse inverse(
      totals, {.dimension = order, .coefficients = order, .curvature = Curvature::kConvexHessian});
  EXPECT_EQ(inverse.dependent(), dependent);
  EXPECT_EQ(std::ssize(inverse.Undetermined()), 3 * dependent);

  const Vector b = MultiplyPacked(totals.curvature, DrawNormalVector(order, random));
  const Vector x = inverse.Solve(b);
  EXPECT_LT(RelativeError(MultiplyPacked(totals.curvature, x), b), 1e-13);
  Vector by_roots(order, 0.0);
  inverse.ForEachRoot([&](const Vector& root) { AddScaled(Dot(root, b), root, by_roots); });
  EXPECT_LT(RelativeError(by_roots, x), 1e-12);
}

TEST(DenseInverse, SolvesAndHasRootsAtEverySize) {
  for (const int order : {1, 2, 8, 9, 17, 50, 193, 401}) CheckInverse(order, 0);
}

TEST(DenseInverse, FindsDependentColumnsAtEverySize) {
  for (const int order : {9, 66, 67, 203}) CheckInverse(order, 2);
}

// DenseInverse would hide a failure here by pivoting.
TEST(Cholesky, GivesTheFactorThatAMatrixWasMadeOfAndRefusesAnIndefiniteOne) {
  constexpr size_t kOrder = 311;
  const auto factor = [](size_t i, size_t j) { return i == j ? 2 : std::sin(i * (j + 1.0)) / 20; };
  Vector matrix(kOrder * kOrder, 0.0);
  for (size_t j = 0; j < kOrder; ++j) {
    for (size_t i = j; i < kOrder; ++i) {
      for (size_t k = 0; k <= j; ++k) matrix[j * kOrder + i] += factor(i, k) * factor(j, k);
    }
  }
  Vector indefinite = matrix;
  indefinite.back() -= 4.001;
  EXPECT_FALSE(FactorCholesky(indefinite.data(), kOrder, kOrder));
  ASSERT_TRUE(FactorCholesky(matrix.data(), kOrder, kOrder));
  for (size_t j = 0; j < kOrder; ++j) {
    for (size_t i = j; i < kOrder; ++i) ASSERT_NEAR(matrix[j * kOrder + i], factor(i, j), 1e-14);
  }
}

}  // namespace
}  // namespace asysonata
