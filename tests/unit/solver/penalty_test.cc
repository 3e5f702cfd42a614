// The penalty on two coefficients and an intercept, for 4 rows with l2 = 0.5: a ridge of 2.

#include "agent/optim/penalty.h"

#include <gtest/gtest.h>

namespace asysonata {
namespace {

Penalty RidgeOfTwo() { return Penalty({.l2 = 0.5}, 4, 2, 3); }

TEST(Penalty, AddsToWhatIsThereAndSparesTheIntercept) {
  Totals totals{.value = -1, .magnitude = 1, .gradient = {1, 1, 1}};
  RidgeOfTwo().AddTo({3, -4, 100}, totals);
  EXPECT_EQ(totals.value, 24);
  EXPECT_EQ(totals.magnitude, 26);
  EXPECT_EQ(totals.gradient, Vector({7, -7, 1}));
  EXPECT_TRUE(totals.curvature.empty());
}

TEST(Penalty, FindsTheDiagonalOfEitherFormOfMatrix) {
  for (const Vector& expected : {Vector{2, 2, 0}, Vector{2, 0, 0, 2, 0, 0}}) {
    Totals totals{.gradient = Vector(3), .curvature = Vector(expected.size())};
    RidgeOfTwo().AddTo({3, -4, 100}, totals);
    EXPECT_EQ(totals.curvature, expected);
    ExtendedVector gram = ExtendedVector::Zeros(expected.size());
    RidgeOfTwo().AddToGram(0.25, gram);
    RidgeOfTwo().AddToGram(0.75, gram);
    EXPECT_EQ(gram.high, expected);
  }
}

TEST(Penalty, AnswersANewtonRequestInExtendedPrecision) {
  const ExactRequest request{.point = {{3, -4, 100}, {1e-20, 0, 0}},
                             .from = ExtendedVector::From({1, 2, 50}),
                             .probe = ExtendedVector::From({5, 6, 7})};
  const ExtendedVector zeros = ExtendedVector::Zeros(3);
  NewtonTerms terms{.sums = {.matrix = zeros, .gradient = zeros, .product = zeros}};
  RidgeOfTwo().AddTo(request, terms);
  EXPECT_EQ(terms.value.high, 25);
  EXPECT_EQ(terms.sums.rise, 25 - 5);
  EXPECT_EQ(terms.sums.deviance, 0);
  EXPECT_EQ(terms.sums.gradient.high, Vector({6, -8, 0}));
  EXPECT_EQ(terms.sums.gradient.low, Vector({2e-20, 0, 0}));
  EXPECT_EQ(terms.sums.matrix.high, Vector({2, 2, 0}));
  EXPECT_EQ(terms.sums.product.high, Vector({10, 12, 0}));
}

TEST(Penalty, ASiteWithNoRowsHasTheSameTraitsAndNoShare) {
  const Penalty penalty({.l2 = 0.5}, 0, 2, 3);
  EXPECT_FALSE(penalty.is_zero());
  EXPECT_EQ(penalty.ridge_per_row(), 0.5);
  Totals totals{.gradient = Vector(3)};
  penalty.AddTo({3, -4, 100}, totals);
  EXPECT_EQ(totals.value, 0);
}

}  // namespace
}  // namespace asysonata
