// The descent whose counters carry quadratic models, and the link delays that jobs take.

#include "agent/solvers/newton_descent.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <string>

#include "agent/base/vectors.h"
#include "agent/graph/link_delays.h"
#include "agent/result/agent_options.h"
#include "agent/spec/topology.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

Spec DelayedSpec(int agents, std::vector<Edge> (*topology)(int), double delay_ms = 40) {
  Spec spec = SpecOn(Digraph(CirculantGraph(agents, {1}).ids(), topology(agents)));
  spec.model.loss = Loss::kLogistic;
  spec.faults.min_delay_ms = spec.faults.max_delay_ms = delay_ms;
  return spec;
}

constexpr SyntheticJob::Shape kUnlikeSites{
    .features = 6, .fewest_rows = 50, .most_rows = 200, .scale_decades = 4, .site_shift = 1};

struct TimedRun {
  double delays = 0;
  uint64_t all_reduces = 0;
  bool sent_models = false;
  Outcome outcome = Outcome::kFailed;
};

TimedRun RunTimed(const SyntheticJob& job) {
  VirtualNetwork network(job.spec, job.sites(), 1);
  TimedRun run;
  network.on_advance = [&](int /*agent*/, const Actions& actions) {
    run.sent_models |= actions.message && actions.message->models;
  };
  network.StartAll();
  EXPECT_TRUE(RunToEnd(network));
  run.delays = 1000 * network.events().now() / job.spec.faults.max_delay_ms;
  run.all_reduces = network.agent(0)->all_reduces();
  run.outcome = network.agent(0)->verdict()->outcome;
  if (run.outcome == Outcome::kConverged)
    ExpectAnswer(network, job.spec.graph.size(), job.Answer());
  return run;
}

TEST(LinkDelays, OnWellMixedGraphsTheCountersDoTheWorkInThePredictedTime) {
  for (const auto topology : {CompleteEdges, ExponentialEdges}) {
    for (const int agents : {3, 4, 8, 10, 16, 30}) {
      for (const Loss loss : {Loss::kLogistic, Loss::kPoisson, Loss::kSoftmax}) {
        SCOPED_TRACE(testing::Message() << agents << " agents, " << LossName(loss));
        Spec spec = DelayedSpec(agents, topology);
        spec.model = {.loss = loss, .l2 = loss == Loss::kSoftmax ? 1e-2 : 0};
        const TimedRun run = RunTimed(SyntheticJob(spec, kUnlikeSites, agents));
        EXPECT_EQ(run.outcome, Outcome::kConverged);
        EXPECT_TRUE(run.sent_models);
        EXPECT_LE(run.all_reduces, 3);
        EXPECT_NEAR(run.delays / DelaysOfNewtonDescent(AnalyseMixing(spec.graph)), 1, 0.35);
      }
    }
  }
}

TEST(LinkDelays, OnRingsAndStarsAllReducesDoTheWorkInThePredictedTime) {
  for (const auto topology : {RingEdges, StarEdges}) {
    for (const int agents : {4, 8, 20}) {
      SCOPED_TRACE(agents);
      const SyntheticJob job(DelayedSpec(agents, topology), kUnlikeSites, 1);
      const TimedRun run = RunTimed(job);
      EXPECT_EQ(run.outcome, Outcome::kConverged);
      EXPECT_FALSE(run.sent_models);
      EXPECT_NEAR(run.delays / DelaysOfAllReduces(AnalyseMixing(job.spec.graph), run.all_reduces),
                  1, 0.15);
      EXPECT_LE(run.all_reduces, 8);
    }
  }
}

TEST(LinkDelays, DoNotGrowWithTheDelay) {
  for (const auto topology : {CompleteEdges, ExponentialEdges, RingEdges}) {
    for (const Task task : {Task::kFit, Task::kAverage}) {
      const auto delays_at = [&](double delay_ms) {
        Spec spec = DelayedSpec(6, topology, delay_ms);
        spec.task = task;
        return RunTimed(SyntheticJob(spec, kUnlikeSites, 1)).delays;
      };
      EXPECT_LE(delays_at(150), delays_at(40));
      EXPECT_LE(delays_at(400), delays_at(40));
    }
  }
}

TEST(NewtonDescent, ASlowSiteTakesFewerPassesThanTheOthersAndNoMoreThanNewtonsMethod) {
  for (int slow = 0; slow < 4; ++slow) {
    Spec spec = DelayedSpec(4, ExponentialEdges);
    spec.agents[slow].slow_ms = 800;
    const SyntheticJob job(spec, kUnlikeSites, 1);
    VirtualNetwork network(job.spec, job.sites(), 1);
    network.StartAll();
    ASSERT_TRUE(RunToEnd(network));
    ExpectAnswer(network, 4, job.Answer());
    const uint64_t passes = network.agent(slow)->progress().passes;
    EXPECT_LE(passes, 7);
    EXPECT_LT(passes, network.agent((slow + 1) % 4)->progress().passes);
  }
}

TEST(NewtonDescent, MassGoesOnMovingPastAnAgentThatIsAwayButNotForEver) {
  const SyntheticJob job(DelayedSpec(8, ExponentialEdges), kUnlikeSites, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  std::shared_ptr<const ModelCounters> last;
  int pushes = 0;
  network.on_advance = [&](int agent, const Actions& actions) {
    if (agent == 1 && actions.message)
      pushes += std::exchange(last, actions.message->models) != last;
  };
  network.StartAll();
  ASSERT_TRUE(
      network.events().RunUntil(10, [&] { return network.agent(0)->progress().steps > 1; }));
  network.Pause(0, 200);
  network.events().RunFor(0.1);
  pushes = 0;
  network.events().RunFor(199);
  EXPECT_THAT(pushes, testing::AllOf(testing::Ge(5), testing::Le(20)));
  ASSERT_TRUE(RunToEnd(network));
  ExpectAnswer(network, 8, job.Answer());
  EXPECT_LE(network.agent(0)->all_reduces(), 3);
}

// If any mass were lost or counted twice, the counters would settle away from the optimum.
TEST(NewtonDescent, ReachesTheOptimumThroughLossDuplicatesAndReordering) {
  for (uint64_t seed = 1; seed <= 20; ++seed) {
    Spec spec = DelayedSpec(8, ExponentialEdges);
    spec.faults = {.drop = 0.5, .duplicate = 0.3, .reorder = 0.3, .max_delay_ms = 60};
    EXPECT_LE(RunTimed(SyntheticJob(spec, kUnlikeSites, seed)).all_reduces, 3) << seed;
  }
}

TEST(NewtonDescent, BeginsAgainAfterARestartAndStillDoesTheWork) {
  const SyntheticJob job(DelayedSpec(5, ExponentialEdges), kUnlikeSites, 1);
  for (int moment = 2; moment < 12; ++moment) {
    VirtualNetwork network(job.spec, job.sites(), 1);
    network.StartAll();
    network.events().RunFor(0.04 * moment);
    network.Start(moment % 5, 1000);
    ASSERT_TRUE(RunToEnd(network));
    ExpectAnswer(network, 5, job.Answer());
    EXPECT_LE(network.agent(0)->all_reduces(), 3) << moment;
  }
}

TEST(NewtonDescent, SoonHandsOverWhatItCannotSolve) {
  const auto delays_lost = [](const SyntheticJob::Shape& shape, Outcome outcome) {
    const SyntheticJob job(DelayedSpec(4, CompleteEdges), shape, 1);
    const TimedRun run = RunTimed(job);
    EXPECT_EQ(run.outcome, outcome);
    return run.delays - 1.05 * DelaysOfAllReduces(AnalyseMixing(job.spec.graph), run.all_reduces);
  };
  EXPECT_LE(delays_lost({.padding = 1}, Outcome::kConverged), 4) << "with a constant column";
  EXPECT_LE(delays_lost({.noise = 0}, Outcome::kUnbounded), 17) << "with separated labels";
}

// f(x) = exp(x) - 300 x, for which Newton's step from zero overshoots by 293.
class OneLargeCount : public LocalProblem {
 public:
  OneLargeCount() { traits_ = {.dimension = 1, .curvature = Curvature::kConvexHessian}; }
  uint64_t rows() const override { return 1; }
  double GradientCost() const override { return 1; }
  absl::Status Evaluate(const Vector& x, bool /*with_curvature*/, Totals& totals) override {
    const double mean = std::exp(x[0]);
    totals = {
        .value = mean - 300 * x[0], .gradient = {mean - 300}, .curvature = {mean}, .reach = {1}};
    return absl::OkStatus();
  }
};

TEST(LocalModel, StopsShortOfAnOvershootSoThatNewtonsMethodNeedsFewSteps) {
  OneLargeCount problem;
  LocalModel model(&problem);
  ASSERT_TRUE(*model.MoveTowards({0}));
  for (int step = 0; step < 10; ++step) {
    ASSERT_TRUE(*model.MoveTowards({model.terms()[1] / model.terms()[0]}));
    EXPECT_LT(model.point()[0], std::log(300) + 4);
  }
  EXPECT_NEAR(model.point()[0], std::log(300), 1e-6);
  EXPECT_FALSE(*model.MoveTowards({1e300}));
}

class CountersOfAPeer : public testing::Test {
 protected:
  CountersOfAPeer() : job_(DelayedSpec(3, CompleteEdges), {}, 1) {
    VirtualNetwork network(job_.spec, job_.sites(), 1);
    network.on_advance = [&](int agent, const Actions& actions) {
      if (agent == 2 && actions.message && actions.message->models) good_ = *actions.message;
    };
    network.StartAll();
    network.events().RunFor(0.1);
  }

  std::string Refusal(const std::function<void(Message&, ModelCounters&)>& spoil) {
    Agent agent(MakeAgentOptions(job_.spec, AnalyseMixing(job_.spec.graph), 0), job_.sites()[0],
                std::nullopt, 0);
    EXPECT_TRUE(agent.Receive(std::make_shared<Message>(good_), 0).ok());
    agent.Advance(0);
    auto message = std::make_shared<Message>(good_);
    auto counters = std::make_shared<ModelCounters>(*good_.models);
    message->models = counters;
    ++message->version.sequence;
    spoil(*message, *counters);
    return std::string(agent.Receive(message, 0).message());
  }

  SyntheticJob job_;
  Message good_;
};

TEST_F(CountersOfAPeer, AreRefusedIfMalformed) {
  using testing::HasSubstr;
  EXPECT_EQ(Refusal([](Message&, ModelCounters&) {}), "");
  EXPECT_THAT(Refusal([](Message&, ModelCounters& c) { c.pushed.pop_back(); }),
              HasSubstr("wrong size"));
  EXPECT_THAT(Refusal([](Message&, ModelCounters& c) { c.pushed[0] = kNever; }),
              HasSubstr("infinity"));
  EXPECT_THAT(Refusal([](Message&, ModelCounters& c) { c.epoch = UINT64_MAX; }),
              HasSubstr("absurd"));
  EXPECT_THAT(Refusal([](Message& m, ModelCounters&) {
                m.request = std::make_shared<SumRequest>(
                    SumRequest{.number = 1, .tag = 1, .point = Vector(4), .leader = 3});
              }),
              HasSubstr("does not exist"));
}

}  // namespace
}  // namespace asysonata
