// When the descent has the job, and when Newton steps do.

#include "agent/optim/schedule.h"

#include <gtest/gtest.h>

namespace asysonata {
namespace {

// The state after a stretch of descent that left `gain` of the decrement.
OuterState AfterDescent(const Schedule& schedule, const OuterState& previous, double gain) {
  OuterState outer = previous;
  outer.accepted = gain < 1;
  outer.decrement *= gain;
  outer.error *= gain;
  schedule.Plan(&previous, outer);
  return outer;
}

const SolverOptions kPlain{.precondition = false};

TEST(Schedule, AStretchOfDescentIsPlannedToGainADigitWithinBounds) {
  EXPECT_EQ(Schedule(kPlain, 0.8).UsualRounds(), 11);  // 0.8^10 > 0.1 > 0.8^11
  EXPECT_EQ(Schedule(kPlain, 0).UsualRounds(), 4);
  EXPECT_EQ(Schedule(kPlain, 1).UsualRounds(), 20);
}

TEST(Schedule, OnlyTheUsersOwnSettingsGetRoundsOfDescent) {
  const auto first = [](const SolverOptions& options) {
    OuterState outer;
    Schedule(options, 0.8).Plan(nullptr, outer);
    return outer.rounds;
  };
  EXPECT_EQ(first({}), 0);
  EXPECT_EQ(first(kPlain), 11);
  EXPECT_EQ(first({.step = 0.1}), 11);
  // A leader of release 0.1 had planned these.
  EXPECT_EQ(AfterDescent(Schedule({}, 0.8), {.error = 1, .decrement = 1, .rounds = 11}, 0.1).rounds,
            0);
}

TEST(Schedule, GoodStretchesLengthenUnlessTheToleranceIsNear) {
  const Schedule schedule(kPlain, 0.8);
  EXPECT_EQ(AfterDescent(schedule, {.error = 1, .decrement = 1, .rounds = 20}, 0.1).rounds, 28);
  EXPECT_EQ(AfterDescent(schedule, {.error = 1, .decrement = 1, .rounds = 160}, 0.1).rounds, 200);
  // A factor of 5 is left, at a digit in 20 rounds.
  EXPECT_EQ(AfterDescent(schedule, {.error = 5e-7, .decrement = 1, .rounds = 20}, 0.1).rounds, 14);
}

TEST(Schedule, ARiseHalvesTheAutomaticStepButLeavesTheUsersOwnMethodAlone) {
  const OuterState previous{.error = 1, .decrement = 1, .rounds = 11};
  EXPECT_EQ(AfterDescent(Schedule(kPlain, 0.8), previous, 2).step_factor, 0.5);
  const SolverOptions given{.step = 0.1};
  const OuterState outer = AfterDescent(Schedule(given, 0.8), previous, 2);
  EXPECT_EQ(outer.step_factor, 1);
  EXPECT_GT(outer.rounds, 0);
}

}  // namespace
}  // namespace asysonata
