// When the descent has the job, and when Newton steps do.

#include "agent/optim/schedule.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <vector>

namespace asysonata {
namespace {

// The state after a stretch of descent that left `gain` of the decrement.
OuterState AfterDescent(const Schedule& schedule, const OuterState& previous, double gain) {
  OuterState outer = previous;
  outer.accepted = gain < 1;
  outer.decrement *= gain;
  outer.error *= gain;
  schedule.PlanAfterDescent(previous, outer);
  return outer;
}

const SolverOptions kUntuned;

TEST(Schedule, AStretchOfDescentIsPlannedToGainADigitWithinBounds) {
  EXPECT_EQ(Schedule(kUntuned, 0.8).UsualRounds(), 11);  // 0.8^10 > 0.1 > 0.8^11
  EXPECT_EQ(Schedule(kUntuned, 0).UsualRounds(), 4);
  EXPECT_EQ(Schedule(kUntuned, 1).UsualRounds(), 20);
}

TEST(Schedule, OnlyWithoutATrueHessianDoNewtonStepsComeFirst) {
  const auto first = [](const SolverOptions& options, Curvature curvature) {
    OuterState outer;
    Schedule(options, 0.8).PlanFirst({.curvature = curvature}, outer);
    return std::pair(outer.rounds, outer.newton_steps_due);
  };
  EXPECT_THAT(first(kUntuned, Curvature::kConvexHessian), testing::Pair(11, 0));
  EXPECT_THAT(first(kUntuned, Curvature::kStandIn), testing::Pair(0, 4));
  EXPECT_THAT(first(kUntuned, Curvature::kDiagonal), testing::Pair(0, 30));
  EXPECT_THAT(first({.step = 0.1}, Curvature::kDiagonal), testing::Pair(11, 0));
}

TEST(Schedule, EachPoorStretchInARowEarnsMoreNewtonSteps) {
  OuterState outer{.error = 1, .decrement = 1, .rounds = 11};
  std::vector<uint64_t> earned;
  for (int stretch = 0; stretch < 8; ++stretch) {
    outer = AfterDescent(Schedule(kUntuned, 0.8), outer, 0.9);
    EXPECT_EQ(outer.rounds, 0);
    earned.push_back(outer.newton_steps_due);
  }
  EXPECT_THAT(earned, testing::ElementsAre(1, 3, 9, 27, 81, 243, 256, 256));
}

TEST(Schedule, TheDescentResumesOnceTheNewtonStepsDueHaveBeenAccepted) {
  OuterState outer{.newton_steps_due = 2};
  std::vector<uint64_t> rounds;
  for (const bool accepted : {true, false, true}) {
    outer.accepted = accepted;
    Schedule(kUntuned, 0.8).PlanAfterNewtonStep(outer);
    rounds.push_back(outer.rounds);
  }
  EXPECT_THAT(rounds, testing::ElementsAre(0, 0, 11));
}

TEST(Schedule, GoodStretchesLengthenUnlessTheToleranceIsNear) {
  const Schedule schedule(kUntuned, 0.8);
  EXPECT_EQ(AfterDescent(schedule, {.error = 1, .decrement = 1, .rounds = 20}, 0.1).rounds, 28);
  EXPECT_EQ(AfterDescent(schedule, {.error = 1, .decrement = 1, .rounds = 30}, 0.1).rounds, 33);
  // A factor of 5 is left, at a digit in 20 rounds.
  EXPECT_EQ(AfterDescent(schedule, {.error = 5e-7, .decrement = 1, .rounds = 20}, 0.1).rounds, 14);
}

TEST(Schedule, ARiseHalvesTheAutomaticStepButLeavesTheUsersOwnMethodAlone) {
  const OuterState previous{.error = 1, .decrement = 1, .rounds = 11};
  EXPECT_EQ(AfterDescent(Schedule(kUntuned, 0.8), previous, 2).step_factor, 0.5);
  const SolverOptions given{.step = 0.1};
  const OuterState outer = AfterDescent(Schedule(given, 0.8), previous, 2);
  EXPECT_EQ(outer.step_factor, 1);
  EXPECT_GT(outer.rounds, 0);
}

}  // namespace
}  // namespace asysonata
