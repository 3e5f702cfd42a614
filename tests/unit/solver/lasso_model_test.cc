#include "agent/optim/lasso_model.h"

#include <cmath>

#include "agent/base/random.h"
#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"
#include "agent/optim/root_search.h"
#include "gtest/gtest.h"

namespace asysonata {
namespace {

// Least squares on correlated columns of unlike scales, perhaps with fewer rows than columns.
LassoModel DrawLassoModel(Random& random) {
  const size_t size = random.Between(2, 30);
  LassoModel model{.point = Vector(size, 0.0),
                   .gradient = Vector(size, 0.0),
                   .hessian = Vector(PackedSize(size), 0.0),
                   .coefficients = size - 1,
                   .lambda = std::pow(10, random.Uniform(-3, 1))};
  Vector scales(size);
  for (double& scale : scales) scale = std::pow(10, random.Uniform(-2, 2));
  for (int rows = random.Between(3, 60); rows > 0; --rows) {
    const double shared = 5 * random.Normal();
    Vector row = scales;
    for (double& cell : row) cell *= shared + random.Normal();
    AddScaled(random.Normal(), row, model.gradient);
    for (size_t j = 0; j < size; ++j) {
      for (size_t i = j; i < size; ++i) model.hessian[PackedIndex(size, i, j)] += row[i] * row[j];
    }
  }
  return model;
}

TEST(LassoModel, ItsMinimumMeetsTheConditionsOfOptimality) {
  Random random(1);
  int zeros = 0;
  for (int draw = 0; draw < 300 && !HasFailure(); ++draw) {
    const LassoModel model = DrawLassoModel(random);
    const LassoMinimum minimum = Minimise(model);
    ASSERT_TRUE(minimum.solved) << draw;
    Vector slopes = MultiplyPacked(model.hessian, minimum.point);
    AddScaled(1, model.gradient, slopes);
    for (size_t j = 0; j < slopes.size(); ++j) {
      const double lambda = j < model.coefficients ? model.lambda : 0;
      const double noise = 1e-8 * std::sqrt(model.hessian[PackedIndex(slopes.size(), j, j)]);
      if (minimum.point[j] == 0) {
        EXPECT_LE(std::abs(slopes[j]), lambda + noise) << draw;
        ++zeros;
      } else {
        EXPECT_NEAR(slopes[j], -std::copysign(lambda, minimum.point[j]), noise) << draw;
      }
    }
  }
  EXPECT_GT(zeros, 500);
}

// Newton's method alone is thrown off by the first, and creeps by 1 a step on the second.
TEST(RootSearch, FindsRootsThatNewtonsMethodMisses) {
  RootSearch wild(30, 2);
  RootSearch slow(100, 2);
  for (int trial = 0; trial < 25; ++trial) {
    wild.Advance(std::atan(wild.point() - 1), 1 / (1 + std::pow(wild.point() - 1, 2)));
    slow.Advance(std::exp(slow.point()) - 1, std::exp(slow.point()));
  }
  EXPECT_NEAR(wild.point(), 1, 1e-9);
  EXPECT_NEAR(slow.point(), 0, 1e-9);
}

}  // namespace

}  // namespace asysonata
