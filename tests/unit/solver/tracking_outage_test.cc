// What a tracked mean shows while agents are away, against the signals that the test has set.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "agent/result/agent_options.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

// Agents with two columns, of which the second is minus the first, watched after every turn.
class WatchedFleet {
 public:
  WatchedFleet(Digraph graph, const FaultSpec& faults, uint64_t seed)
      : spec_(SpecFor(std::move(graph), faults)),
        network_(spec_, {}, seed),
        signals_(spec_.graph.size()),
        was_stale_(spec_.graph.size(), true) {
    network_.on_receive = [](int, const auto&, const absl::Status& status) {
      EXPECT_TRUE(status.ok()) << status;
    };
    network_.on_advance = [this](int agent, const Actions& actions) {
      steps_ += actions.worked ? 1 : 0;
      Watch(agent);
    };
    network_.StartAll();
  }

  VirtualNetwork& network() { return network_; }
  const Digraph& graph() const { return spec_.graph; }
  Estimate EstimateAt(int agent) const { return network_.agent(agent)->estimate(); }

  void Set(int agent, double value) {
    signals_[agent] = value;
    lowest_ = std::min(lowest_, value);
    highest_ = std::max(highest_, value);
    ASSERT_TRUE(network_.SetSignal(agent, {{"up", "down"}, {value, -value}}).ok());
    Watch(agent);
  }

  // Afterwards, only the present signals count towards the range.
  void ExpectToComeToRest() {
    const auto all_have_it = [&] {
      for (int agent = 0; agent < graph().size(); ++agent) {
        const Estimate estimate = EstimateAt(agent);
        if (!estimate.settled || estimate.stale || !IsTheMean(estimate)) return false;
      }
      return true;
    };
    for (int seconds = 0; seconds < 600; seconds += 2) {
      const uint64_t steps = steps_;
      network_.events().RunFor(2);
      if (steps_ != steps || !all_have_it()) continue;
      lowest_ = std::ranges::min(signals_);
      highest_ = std::ranges::max(signals_);
      return;
    }
    ADD_FAILURE() << "the agents did not come to rest at the mean";
  }

  // An estimate that recovers while the signals move lags as any other does.
  void LetSignalsMove() { signals_move_ = true; }

 private:
  static Spec SpecFor(Digraph graph, const FaultSpec& faults) {
    Spec spec = SpecOn(std::move(graph), Task::kTrack);
    spec.solver.timeout = kNever;
    spec.faults = faults;
    return spec;
  }

  static double Up(const Estimate& estimate) {
    return estimate.mean.values[estimate.mean.names[0] == "up" ? 0 : 1];
  }

  bool IsTheMean(const Estimate& estimate) const {
    const double mean = std::reduce(signals_.begin(), signals_.end()) / graph().size();
    return estimate.contributors == graph().size() &&
           std::abs(Up(estimate) - mean) <= 1e-8 * std::max(std::abs(lowest_), std::abs(highest_));
  }

  void Watch(int agent) {
    if (testing::Test::HasFailure()) return;
    const Estimate estimate = EstimateAt(agent);
    const Seconds now = network_.events().now();
    for (size_t k = 0; k < estimate.mean.names.size(); ++k) {
      const double value = estimate.mean.values[k] * (estimate.mean.names[k] == "up" ? 1 : -1);
      ASSERT_TRUE(value >= lowest_ && value <= highest_)
          << "agent " << agent << " shows " << value << " at " << now << " s, outside [" << lowest_
          << ", " << highest_ << "]";
    }
    ASSERT_TRUE(estimate.stale || estimate.missing.empty());
    if (was_stale_[agent] && !estimate.stale && !signals_move_) {
      ASSERT_TRUE(IsTheMean(estimate)) << "agent " << agent << " recovered early, at " << now;
    }
    was_stale_[agent] = estimate.stale;
  }

  Spec spec_;
  VirtualNetwork network_;
  Vector signals_;
  // Of all signals since the agents were last at rest.
  double lowest_ = kNever;
  double highest_ = -kNever;
  std::vector<bool> was_stale_;
  bool signals_move_ = false;
  uint64_t steps_ = 0;
};

// Some agents are suspended, killed or cut off, the others' signals change, and all come back.
void GoThroughOutage(WatchedFleet& fleet, const std::function<double()>& draw, Random& random) {
  VirtualNetwork& network = fleet.network();
  EventQueue& events = network.events();
  const int agents = fleet.graph().size();
  const Seconds start = events.now();
  const Seconds shortest = std::pow(10, random.Uniform(-2, 1.5));
  std::vector<bool> killed(agents);
  const int first = random.Between(0, agents - 1);
  for (int agent = 0; agent < agents; ++agent) {
    if (agent != first && !random.Chance(0.15)) continue;
    const Seconds end = start + shortest * random.Uniform(1, 2);
    const double kind = random.Uniform();
    if (kind < 0.35) {
      network.Pause(agent, end - start);
    } else if (kind < 0.5) {
      const int to = fleet.graph().out(agent).front().peer;
      network.links().SetCut(agent, to, true);
      events.At(end, [&network, agent, to] { network.links().SetCut(agent, to, false); });
    } else {
      killed[agent] = true;
      network.Crash(agent);
      if (random.Chance(0.5)) network.WipeDisk(agent);
      events.At(end, [&fleet, agent, end, value = draw()] {
        fleet.network().Start(agent, static_cast<uint64_t>(1000 * end) + 2);
        fleet.Set(agent, value);
      });
    }
  }
  for (int change = random.Between(0, 8); change > 0; --change) {
    const int agent = random.Between(0, agents - 1);
    if (killed[agent]) continue;
    events.At(start + random.Uniform(0, shortest),
              [&fleet, agent, value = draw()] { fleet.Set(agent, value); });
  }
  events.RunFor(2 * shortest);
}

class TrackingOutages : public testing::TestWithParam<int> {};

TEST_P(TrackingOutages, TheMeanStaysInRangeAndIsRightOnceItIsNoLongerStale) {
  constexpr int kSeedsEach = 50;
  for (int seed = GetParam() * kSeedsEach; seed < (GetParam() + 1) * kSeedsEach; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Random random(seed);
    const int agents = random.Between(2, 8);
    const int extra_edges = random.Chance(0.3) ? 0 : random.Between(0, 3 * agents);
    Digraph graph = RandomGraph(agents, extra_edges, random.Chance(0.3) ? 3 : 1, random);
    const FaultSpec faults{.drop = random.Chance(0.5) ? random.Uniform(0, 0.4) : 0,
                           .duplicate = random.Uniform(0, 0.2),
                           .reorder = random.Uniform(0, 0.2),
                           .max_delay_ms = random.Chance(0.5) ? random.Uniform(0, 20) : 0};
    WatchedFleet fleet(std::move(graph), faults, seed);
    const double centre = random.Chance(0.3) ? 0 : 1000 * random.Normal();
    const bool two_valued = random.Chance(0.5);
    const auto draw = [&] {
      return centre + (two_valued ? random.Between(0, 1) : random.Normal());
    };
    for (int agent = 0; agent < agents; ++agent) fleet.Set(agent, draw());
    fleet.ExpectToComeToRest();
    for (int outage = 0; outage < 4 && !HasFailure(); ++outage) {
      GoThroughOutage(fleet, draw, random);
      fleet.ExpectToComeToRest();
    }
    if (HasFailure()) return;
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, TrackingOutages, testing::Range(0, 8));

TEST(TrackingOutage, TheLastMeanStandsWhileNothingChanges) {
  WatchedFleet fleet(CirculantGraph(4, {1}), {}, 1);
  for (int agent = 0; agent < 4; ++agent) fleet.Set(agent, agent);
  fleet.ExpectToComeToRest();
  fleet.network().Crash(2);
  fleet.network().events().RunFor(60);
  for (const int agent : {0, 1, 3}) {
    EXPECT_TRUE(fleet.EstimateAt(agent).stale);
    EXPECT_NEAR(std::abs(fleet.EstimateAt(agent).mean.values[0]), 1.5, 1e-12);
  }
}

TEST(TrackingOutage, TheRangeShrinksWithTheSignalsThoughAnAbsentAgentLastSaidOtherwise) {
  WatchedFleet fleet(CirculantGraph(5, {1, 2}), {}, 1);
  for (int agent = 0; agent < 5; ++agent) fleet.Set(agent, agent == 0 ? 1000 : 10 + 0.25 * agent);
  fleet.ExpectToComeToRest();
  fleet.network().Crash(1);
  fleet.Set(0, 10);
  fleet.network().events().RunFor(5);
  for (const int agent : {0, 2, 3, 4}) {
    EXPECT_THAT(std::abs(fleet.EstimateAt(agent).mean.values[0]),
                testing::AllOf(testing::Ge(10), testing::Le(11)));
  }
}

TEST(TrackingOutage, AChangeDoesNotSettleWithoutAnAgentThatIsNotYetMissed) {
  WatchedFleet fleet(CirculantGraph(3, {1}), {}, 1);
  for (int agent = 0; agent < 3; ++agent) fleet.Set(agent, 10 * agent);
  fleet.ExpectToComeToRest();
  fleet.network().Pause(2, 10);
  fleet.Set(0, 1);
  for (int tick = 0; tick < 900; ++tick) {
    fleet.network().events().RunFor(0.01);
    ASSERT_FALSE(fleet.EstimateAt(0).settled || fleet.EstimateAt(1).settled) << tick;
  }
  fleet.ExpectToComeToRest();
}

TEST(TrackingOutage, StaleClearsThoughTheSignalsNeverRest) {
  WatchedFleet fleet(CirculantGraph(4, {1}), {.drop = 0.1}, 1);
  for (int agent = 0; agent < 4; ++agent) fleet.Set(agent, agent);
  fleet.ExpectToComeToRest();
  fleet.LetSignalsMove();
  fleet.network().Pause(3, 5);
  for (int tick = 1; tick <= 2000; ++tick) {
    fleet.Set(0, 1e-3 * tick);
    fleet.network().events().RunFor(0.005);
    if (tick == 900) EXPECT_TRUE(fleet.EstimateAt(1).stale);
  }
  for (int agent = 0; agent < 4; ++agent) {
    const Estimate estimate = fleet.EstimateAt(agent);
    EXPECT_FALSE(estimate.stale || estimate.settled);
    EXPECT_NEAR(std::abs(estimate.mean.values[0]), 2, 0.02);
  }
}

TEST(TrackingOutage, AMalformedRangeIsRefused) {
  Spec spec = SpecOn(CirculantGraph(2, {1}), Task::kTrack);
  VirtualNetwork network(spec, {}, 1);
  Message good;
  network.on_advance = [&](int agent, const Actions& actions) {
    if (agent == 1 && actions.message) good = *actions.message;
  };
  network.StartAll();
  ASSERT_TRUE(network.SetSignal(1, {{"level"}, {3}}).ok());
  network.events().RunFor(1);
  Agent agent(MakeAgentOptions(spec, {.diameter = 1}, 0), nullptr, std::nullopt, 0);
  ASSERT_TRUE(agent.Receive(std::make_shared<Message>(good), 0).ok());
  agent.Advance(0);
  const auto refusal = [&](SignalBounds bounds) {
    auto message = std::make_shared<Message>(good);
    message->averaging = std::make_shared<Averaging>(
        Averaging{.generations = good.averaging->generations, .bounds = std::move(bounds)});
    ++message->version.sequence;
    return std::string(agent.Receive(message, 0).message());
  };
  EXPECT_THAT(refusal({{1, 2}, {1}}), testing::HasSubstr("an agent for each bound"));
  EXPECT_THAT(refusal({{1, 2}, {1, 2}}), testing::HasSubstr("an agent for each bound"));
  EXPECT_THAT(refusal({{1, 2}, {-1, 1}}), testing::HasSubstr("an agent for each bound"));
  EXPECT_THAT(refusal({{1, std::nan("")}, {1, 1}}), testing::HasSubstr("NaN"));
  EXPECT_THAT(refusal({{1, 2, 3}, {1, 1, 1}}), testing::HasSubstr("wrong size"));
  EXPECT_EQ(refusal({{1, 2}, {1, 1}}), "");
}

}  // namespace
}  // namespace asysonata
