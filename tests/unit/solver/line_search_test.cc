// The line search, on functions whose minimum is known.

#include "agent/optim/line_search.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "tests/unit/solver/traits_problem.h"

namespace asysonata {
namespace {

Comparison TryOnParabola(double from, double to) {
  return LineSearch(kParabolaTraits).Compare(BestOnParabola(from), {to}, ParabolaAt(to));
}

TEST(LineSearch, APointIsBetterOnlyIfItFallsByAShareOfWhatTheSlopePromised) {
  EXPECT_TRUE(TryOnParabola(0, 3).better);
  EXPECT_TRUE(TryOnParabola(0, 5.99).better);
  EXPECT_LT(ParabolaAt(5.9999).value, ParabolaAt(0).value);
  EXPECT_FALSE(TryOnParabola(0, 5.9999).better);
  EXPECT_FALSE(TryOnParabola(0, -1).better);
}

TEST(LineSearch, WhereRoundingHidesTheFallTheSlopesDecide) {
  ASSERT_EQ(ParabolaAt(3 - 1e-9).value, ParabolaAt(3).value);
  EXPECT_TRUE(TryOnParabola(3 - 1e-9, 3).flat);
  EXPECT_TRUE(TryOnParabola(3 - 1e-9, 3).better);
  EXPECT_FALSE(TryOnParabola(3 - 1e-9, 3 + 2e-9).better);
}

TEST(LineSearch, AnOvershootOnAParabolaIsCutBackToItsMinimum) {
  EXPECT_DOUBLE_EQ(12 * LineSearch::NextLength(1, TryOnParabola(0, 12)), 3);
}

TEST(LineSearch, NoCutIsHarderThanTenfoldNotEvenAfterAnOverflow) {
  EXPECT_DOUBLE_EQ(LineSearch::NextLength(1, TryOnParabola(0, 3e6)), 0.1);
  const Comparison overflow =
      LineSearch(kParabolaTraits).Compare(BestOnParabola(0), {1e200}, {.overflow = true});
  EXPECT_FALSE(overflow.better);
  double length = 1;
  int trials = 0;
  for (; !LineSearch::IsExhausted(length) && trials < 100; ++trials)
    length = LineSearch::NextLength(length, overflow);
  EXPECT_NEAR(trials, 30, 1);
}

TEST(LineSearch, AStepGrowsPastFullLengthOnlyWhileTheSlopeStaysSteep) {
  EXPECT_EQ(LineSearch::NextLength(1, TryOnParabola(0, 0.01)), 4);
  EXPECT_EQ(LineSearch::NextLength(0.5, TryOnParabola(0, 2)), 1);
  EXPECT_EQ(LineSearch::NextLength(0.125, TryOnParabola(0, 2)), 0.5);
}

TEST(LineSearch, CurvatureFadesOnTheWayToInfinityAndNotOnAParabola) {
  ProblemTraits traits = kParabolaTraits;
  traits.may_be_unbounded = true;
  const auto decay = [](double x) {
    const double value = std::exp(-x);
    return Totals{.value = value, .magnitude = value, .gradient = {-value}, .curvature = {value}};
  };
  const LineSearch search(traits);
  EXPECT_TRUE(
      search.Compare({.best_point = {5}, .totals = decay(5)}, {6}, decay(6)).curvature_fading);
  EXPECT_FALSE(search.Compare(BestOnParabola(0), {3}, ParabolaAt(3)).curvature_fading);
}

}  // namespace
}  // namespace asysonata
