// What the all-reduces carry where a Hessian is constant, large or dear.

#include <gtest/gtest.h>

#include <set>

#include "agent/base/limits.h"
#include "agent/solvers/fit_method.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

constexpr int kRingSites = 3;

SyntheticJob PaddedJob(Loss loss, int padding) {
  Spec spec = SpecOn(CirculantGraph(kRingSites, {1}));
  spec.model = {.loss = loss, .l2 = 1e-3};
  return {
      std::move(spec), {.features = 6, .fewest_rows = 60, .most_rows = 90, .padding = padding}, 1};
}

// The numbers of the all-reduces for which each kind of part was sent.
struct Traffic {
  std::set<uint64_t> sums, sums_with_curvature, outer_states, outer_states_with_curvature;
  std::set<int> leaders;
};

Traffic WatchJob(const SyntheticJob& job, const SolverFactory& solvers = nullptr) {
  VirtualNetwork network(job.spec, job.sites(), 1);
  network.OverrideSolvers(solvers);
  Traffic traffic;
  network.on_advance = [&](int /*agent*/, const Actions& actions) {
    if (!actions.message) return;
    if (const auto& request = actions.message->request) traffic.leaders.insert(request->leader);
    if (const auto& sum = actions.message->partial_sum) {
      traffic.sums.insert(sum->number);
      if (!sum->totals.curvature.empty() || sum->totals.exact)
        traffic.sums_with_curvature.insert(sum->number);
    }
    if (const auto& outer = actions.message->outer) {
      traffic.outer_states.insert(outer->number);
      if (!outer->totals.curvature.empty())
        traffic.outer_states_with_curvature.insert(outer->number);
    }
  };
  network.StartAll();
  EXPECT_TRUE(RunToEnd(network));
  ExpectAnswer(network, kRingSites, job.Answer());
  for (int agent = 0; agent < kRingSites; ++agent) {
    EXPECT_EQ(network.agent(agent)->all_reduces(), traffic.sums.size());
  }
  return traffic;
}

TEST(LargeModel, LeastSquaresSumsItsHessianOnce) {
  for (const int padding : {0, kMaxSmallParameters}) {
    const Traffic traffic = WatchJob(PaddedJob(Loss::kLeastSquares, padding));
    EXPECT_EQ(traffic.sums.size(), 2);
    EXPECT_EQ(traffic.sums_with_curvature.size(), 1);
  }
}

TEST(LargeModel, OneLeaderKeepsTheHessianToItself) {
  const Traffic traffic = WatchJob(PaddedJob(Loss::kLogistic, kMaxSmallParameters));
  EXPECT_EQ(traffic.leaders.size(), 1);
  EXPECT_NE(*traffic.leaders.begin(), kLeaderInTurn);
  EXPECT_GT(traffic.outer_states.size(), 3);
  EXPECT_TRUE(traffic.outer_states_with_curvature.empty());
}

TEST(LargeModel, AWideOneSendsFewOuterStates) {
  const Traffic traffic = WatchJob(PaddedJob(Loss::kLogistic, kMaxDenseParameters));
  EXPECT_GE(traffic.sums.size(), 8 * traffic.outer_states.size());
  EXPECT_TRUE(traffic.outer_states.contains(1));
}

TEST(LargeModel, SecantStepsLeaveTwoHessiansToBeSummed) {
  for (const Loss loss : {Loss::kLogistic, Loss::kPoisson}) {
    const SyntheticJob job = PaddedJob(loss, kMaxSmallParameters);
    EXPECT_GE(WatchJob(job).sums_with_curvature.size(), 5);
    EXPECT_EQ(WatchJob(job, MakeSecantSolver).sums_with_curvature.size(), 2);
  }
}

TEST(LargeModel, SecantStepsAreChosenWhereAHessianIsDear) {
  const auto chosen = [](int features, int padding, double rows) {
    Spec spec = SpecOn(CirculantGraph(1, {}));
    spec.model.loss = Loss::kLogistic;
    const SyntheticJob job(spec, {.features = features, .padding = padding}, 1);
    const auto problem = *job.sites()[0]->Prepare(job.sites()[0]->schema());
    return ChooseFitMethod(*problem, spec.solver, {}, true).takes_secant_steps(rows);
  };
  EXPECT_FALSE(chosen(300, 0, 30));
  EXPECT_TRUE(chosen(300, 0, 1e5)) << "the leader's own few rows must not decide";
  EXPECT_FALSE(chosen(3, 300, 1e8)) << "sparse rows' Hessian costs few gradients";
  EXPECT_TRUE(chosen(3, 1500, 30));
}

TEST(LargeModel, ATimeOutLeavesEveryAgentAModelThatIsNearlyUpToDate) {
  for (const int padding : {kMaxSmallParameters, kMaxDenseParameters}) {
    SyntheticJob job = PaddedJob(Loss::kLogistic, padding);
    job.spec.faults.min_delay_ms = job.spec.faults.max_delay_ms = 100;
    job.spec.solver.timeout = 2.5;
    VirtualNetwork network(job.spec, job.sites(), 1);
    network.OverrideSolvers(MakeSecantSolver);
    network.StartAll();
    ASSERT_TRUE(RunToEnd(network));
    for (int agent = 0; agent < kRingSites; ++agent) {
      EXPECT_EQ(network.agent(agent)->verdict()->outcome, Outcome::kTimeout);
      EXPECT_LT(RelativeError(network.agent(agent)->point(), job.Answer()), 0.1) << padding;
    }
  }
}

TEST(LargeModel, ARestartAtAnyMomentLosesTheHessianButNotTheAnswer) {
  for (const Loss loss : {Loss::kLeastSquares, Loss::kPoisson}) {
    const SyntheticJob job = PaddedJob(loss, kMaxSmallParameters);
    for (int moment = 0;; ++moment) {
      SCOPED_TRACE(moment);
      VirtualNetwork network(job.spec, job.sites(), 1);
      network.OverrideSolvers(MakeSecantSolver);
      network.StartAll();
      network.events().RunFor(0.0005 * moment);
      // Agent 1 leads.
      if (network.agent(1)->verdict()) break;
      for (int agent = 0; agent < kRingSites; ++agent) {
        if (agent == 1 || moment % 3 == 0) network.Start(agent, 1000);
      }
      ASSERT_TRUE(RunToEnd(network));
      ExpectAnswer(network, kRingSites, job.Answer());
    }
  }
}

}  // namespace
}  // namespace asysonata
