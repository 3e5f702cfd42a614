#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

class TrackingJob : public testing::Test {
 protected:
  static constexpr int kSensors = 5;

  TrackingJob() : spec_(SpecOn(CirculantGraph(kSensors, {1, 2}), Task::kTrack)) {
    spec_.solver.timeout = kNever;
    spec_.faults.drop = 0.2;
    network_ = std::make_unique<VirtualNetwork>(spec_, std::vector<ModelSite*>(), 1);
    network_->on_advance = [this](int, const Actions& actions) { steps_ += actions.worked; };
    network_->StartAll();
    for (int agent = 0; agent < kSensors; ++agent) Set(agent, 0.1 * (agent + 1));
  }

  void Set(int agent, double value) {
    levels_[agent] = value;
    ASSERT_TRUE(network_->SetSignal(agent, {{"level"}, {value}}).ok());
  }

  // The worst relative error at any agent, after time enough to settle.
  double SettledError() {
    network_->events().RunFor(20);
    const double mean = std::reduce(levels_.begin(), levels_.end()) / kSensors;
    double worst = 0;
    for (int agent = 0; agent < kSensors; ++agent) {
      const Estimate estimate = network_->agent(agent)->estimate();
      if (!estimate.settled || estimate.contributors != kSensors) return kNever;
      worst = std::max(worst, std::abs(estimate.mean.values[0] / mean - 1));
    }
    return worst;
  }

  Spec spec_;
  std::unique_ptr<VirtualNetwork> network_;
  Vector levels_ = Vector(kSensors);
  uint64_t steps_ = 0;
};

TEST_F(TrackingJob, FollowsAStepAndThenRests) {
  EXPECT_LT(SettledError(), 1e-11);
  Set(3, 40);
  EXPECT_LT(SettledError(), 1e-11);
  const uint64_t steps = steps_;
  network_->events().RunFor(600);
  EXPECT_EQ(steps_, steps);
}

TEST_F(TrackingJob, AHugeValueLeavesNoTrace) {
  Set(1, 1e15);
  EXPECT_LT(SettledError(), 1e-11);
  Set(1, 0.2);
  EXPECT_LT(SettledError(), 1e-10);
}

TEST_F(TrackingJob, ASilentAgentIsNamedEverywhereAndRejoinsWithOrWithoutItsDisk) {
  for (const bool wipe : {false, true}) {
    ASSERT_LT(SettledError(), 1e-11);
    network_->Crash(2);
    if (wipe) network_->WipeDisk(2);
    Set(0, levels_[0] + 1);
    network_->events().RunFor(3600);
    for (const int agent : {0, 1, 3, 4}) {
      const Result result = network_->ResultOf(agent);
      EXPECT_THAT(result.missing, testing::ElementsAre("agent-2"));
      EXPECT_THAT(result.message, testing::HasSubstr("stale"));
    }
    network_->Start(2);
    if (wipe) Set(2, -7);
    EXPECT_LT(SettledError(), 1e-11);
  }
}

TEST_F(TrackingJob, ANewcomerWithOtherColumnsFailsAlone) {
  ASSERT_LT(SettledError(), 1e-11);
  network_->Crash(2);
  network_->WipeDisk(2);
  network_->Start(2, 99);
  ASSERT_TRUE(network_->SetSignal(2, {{"pressure"}, {1}}).ok());
  network_->events().RunFor(20);
  EXPECT_EQ(network_->ResultOf(2).outcome, Outcome::kFailed);
  EXPECT_EQ(network_->ResultOf(0).outcome, Outcome::kTracking);
}

TEST_F(TrackingJob, SignalsThatCannotBeAveragedAreRefused) {
  ASSERT_LT(SettledError(), 1e-11);
  EXPECT_FALSE(network_->SetSignal(0, {{"level"}, {std::nan("")}}).ok());
  EXPECT_FALSE(network_->SetSignal(0, {{"level"}, {1e308}}).ok());
  EXPECT_FALSE(network_->SetSignal(0, {{"depth"}, {1}}).ok());
  EXPECT_LT(SettledError(), 1e-11);
}

TEST_F(TrackingJob, TenMillionStepsEndAsPreciseAsTheyBegan) {
  EXPECT_LT(SettledError(), 1e-11);
  network_->links().SetFaults({.drop = 0.01});
  Random random(1);
  double largest_counter = 0;
  network_->on_advance = [&](int, const Actions& actions) {
    steps_ += actions.worked;
    if (steps_ % 1000 != 0 || !actions.message || !actions.message->averaging) return;
    largest_counter =
        std::max(largest_counter, actions.message->averaging->generations[0].pushed.back());
  };
  while (steps_ < 10'000'000) {
    Set(random.Between(0, kSensors - 1), random.Uniform(1, 2));
    network_->events().RunFor(0.05);
  }
  EXPECT_LT(SettledError(), 1e-11);
  EXPECT_LT(largest_counter, 1e4);
}

}  // namespace
}  // namespace asysonata
