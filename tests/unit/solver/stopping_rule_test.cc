// The reason, value and threshold of each stop, from sums given by hand.

#include "agent/optim/stopping_rule.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <optional>

#include "agent/solvers/leader.h"
#include "tests/unit/solver/traits_problem.h"

namespace asysonata {
namespace {

class StoppingRuleOnParabola : public testing::Test {
 protected:
  // If there is none, one that no test expects.
  Stop StopAtBestPoint() { return Apply().value_or(Stop{.reason = Stop::Reason::kBlewUp}); }

  std::optional<Stop> Apply() {
    const TraitsProblem problem(traits_);
    InverseHessian inverse_hessian(traits_);
    inverse_hessian.MoveTo(outer_);
    const ErrorEstimate estimate = EstimateError(problem, inverse_hessian, outer_);
    outer_.error = estimate.strict;
    const StoppingRule rule(problem, options_, inverse_hessian, comparison_, estimate);
    rule.CountStalls(AllowsNewtonSteps(options_), outer_);
    return rule.Apply(outer_);
  }

  // Repeats the same all-reduce, and returns how many it took to stop.
  int TurnsUntilStop(Stop& stop) {
    for (int turn = 1; turn <= 100; ++turn) {
      if (const std::optional<Stop> found = Apply()) {
        stop = *found;
        return turn;
      }
    }
    return 0;
  }

  ProblemTraits traits_ = kParabolaTraits;
  SolverOptions options_;
  Comparison comparison_{.better = true};
  OuterState outer_ = BestOnParabola(2);
};

TEST_F(StoppingRuleOnParabola, ItConvergesWhenTheRelativeErrorMeetsTheTolerance) {
  outer_ = BestOnParabola(3 + 6e-8);
  EXPECT_FALSE(Apply());
  outer_ = BestOnParabola(3 + 6e-9);
  const Stop stop = StopAtBestPoint();
  EXPECT_EQ(stop.reason, Stop::Reason::kConverged);
  EXPECT_NEAR(stop.value, 2e-9, 1e-12);
  EXPECT_EQ(stop.threshold, options_.tolerance);
  EXPECT_THAT(stop.solution.point, testing::ElementsAre(testing::DoubleNear(3, 1e-8)));
}

TEST_F(StoppingRuleOnParabola, AShortStepProvesNothingWhileTheCurvatureFades) {
  outer_ = BestOnParabola(3 + 6e-9);
  comparison_.curvature_fading = true;
  EXPECT_FALSE(Apply());
}

TEST_F(StoppingRuleOnParabola, AnObjectiveBelowWhatOneWrongRowCostsMeansSeparation) {
  traits_.separated_below = 1.4;
  EXPECT_FALSE(Apply());
  traits_.separated_below = 1.6;
  const Stop stop = StopAtBestPoint();
  EXPECT_EQ(stop.reason, Stop::Reason::kAllSeparated);
  EXPECT_EQ(stop.value, 1.5);
  EXPECT_EQ(stop.threshold, 1.6);
}

TEST_F(StoppingRuleOnParabola, AnObjectiveThatVanishesMeansARunawayIntercept) {
  outer_.totals.value = outer_.totals.magnitude = 1e-60;
  EXPECT_FALSE(Apply());
  traits_.has_runaway_intercept = true;
  const Stop stop = StopAtBestPoint();
  EXPECT_EQ(stop.reason, Stop::Reason::kRunawayIntercept);
  EXPECT_LT(stop.value, stop.threshold);
}

TEST_F(StoppingRuleOnParabola, FlatTrialsEndInAStallButBackingOffDoesNot) {
  Stop stop;
  comparison_ = {};
  EXPECT_EQ(TurnsUntilStop(stop), 0);
  comparison_.flat = true;
  EXPECT_EQ(TurnsUntilStop(stop), 12);
  EXPECT_EQ(stop.reason, Stop::Reason::kStalled);
  EXPECT_DOUBLE_EQ(stop.value, 0.5);
  EXPECT_EQ(stop.threshold, options_.tolerance);
}

TEST_F(StoppingRuleOnParabola, AGivenStepThatKeepsRisingHasDivergedUnlessItDecays) {
  Stop stop;
  comparison_ = {};
  options_.step = 5;
  EXPECT_EQ(TurnsUntilStop(stop), 25);
  EXPECT_EQ(stop.reason, Stop::Reason::kKeepsRising);
  EXPECT_EQ(stop.value, stop.threshold);
  options_.step_decay = 0.01;
  EXPECT_EQ(TurnsUntilStop(stop), 0);
}

TEST_F(StoppingRuleOnParabola, WhereExactSumsCanBeHadAStallAsksForThem) {
  traits_.refinable = true;
  comparison_ = {.flat = true};
  for (int turn = 0; turn < 3; ++turn) {
    EXPECT_EQ(outer_.refinement.request, nullptr);
    EXPECT_FALSE(Apply());
  }
  EXPECT_NE(outer_.refinement.request, nullptr);
}

TEST(Leader, APeersClaimOfCollinearityCountsForNothingWithoutAHessian) {
  const TraitsProblem problem(
      {.dimension = 1, .coefficients = 1, .curvature = Curvature::kDiagonal});
  const Totals totals{.rows = 1, .value = 1, .magnitude = 1, .gradient = {1}, .curvature = {1}};
  const OuterState stalled{
      .number = 1, .best_point = {1}, .totals = totals, .stalls = 1000, .nearly_collinear = true};
  const SolverOptions options;
  InverseHessian inverse_hessian(problem.traits());
  const Judgement judgement =
      Leader(problem, options, Schedule(options, 0), &inverse_hessian)
          .Judge(&stalled, {.number = 2, .is_newton_step = true, .point = {1}}, totals);
  EXPECT_EQ(judgement.stop.value_or(Stop{Stop::Reason::kConverged}).reason, Stop::Reason::kStalled);
}

}  // namespace
}  // namespace asysonata
