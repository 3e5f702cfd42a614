// When a fit ends, and what its leads must agree on before it can.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "agent/base/vectors.h"
#include "agent/optim/exact_sums.h"
#include "agent/protocol/all_reduce.h"
#include "sim/oracle.h"
#include "tests/unit/solver/bowl_objective.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

// Of three sites, each with `centre(site, variable)`.
Verdict MinimiseBowls(int dimension, double start, const std::function<double(int, int)>& centre) {
  Spec spec = SpecOn(CirculantGraph(3, {1}));
  spec.model.loss = Loss::kExternal;
  std::vector<std::unique_ptr<BowlObjective>> bowls;
  Sites sites;
  for (int site = 0; site < 3; ++site) {
    Vector centres;
    Vector scales;
    Vector starts;
    for (int j = 0; j < dimension; ++j) {
      centres.push_back(centre(site, j));
      scales.push_back(1 + j % 7);
      starts.push_back(start * std::sin(j + 1) + (std::abs(centres[j]) > 1e3 ? centres[j] : 0));
    }
    bowls.push_back(std::make_unique<BowlObjective>(centres, scales, starts));
    sites.push_back(MakeObjectiveSite(site, bowls.back().get()));
  }
  VirtualNetwork network(spec, Borrow(sites), 1);
  network.StartAll();
  RunToEnd(network);
  return *network.agent(0)->verdict();
}

TEST(ExternalObjective, AnOptimumAtTheOriginIsFound) {
  for (const int dimension : {5, 100}) {
    for (const double start : {0.0, 1.0}) {
      for (const double spread : {0.0, 1.0}) {
        SCOPED_TRACE(testing::Message() << dimension << " " << start << " " << spread);
        const Verdict verdict = MinimiseBowls(dimension, start, [&](int site, int j) {
          // The three slopes at the origin cancel but for rounding.
          return spread * std::asinh(std::sin(j + site * 2 * M_PI / 3));
        });
        ASSERT_EQ(verdict.outcome, Outcome::kConverged) << verdict.message;
        EXPECT_LT(Norm(verdict.point), 1e-9);
        EXPECT_LT(verdict.all_reduce, 200);
      }
    }
  }
}

TEST(ExternalObjective, ASmallVariableBesideAHugeOneIsRightAndTheErrorIsCalledAnEstimate) {
  for (const int dimension : {5, 100}) {
    const Verdict verdict =
        MinimiseBowls(dimension, 1, [](int /*site*/, int j) { return j == 0 ? 1e9 : 0.5; });
    ASSERT_EQ(verdict.outcome, Outcome::kConverged) << verdict.message;
    for (int j = 1; j < dimension; ++j) EXPECT_NEAR(verdict.point[j], 0.5, 5e-7);
    EXPECT_THAT(verdict.message, testing::Not(testing::HasSubstr("certified")));
  }
}

TEST(RobustLoss, AFarOutCellNeverPassesForAStationaryPoint) {
  constexpr double kCells[] = {1e7, -1e7, 1e13, 1e20, -1e20, 1e37};
  int failures = 0;
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Spec spec = SpecOn(CirculantGraph(3, {1}));
    spec.model.loss = Loss::kRobust;
    spec.model.l2 = seed < 6 ? 0 : seed < 36 ? 1e-4 : 0.1;
    const SyntheticJob job(spec, {.far_cell = kCells[seed % 6]}, seed);
    VirtualNetwork network(job.spec, job.sites(), 1);
    network.StartAll();
    RunToEnd(network);
    const Verdict verdict = *network.agent(0)->verdict();
    if (verdict.outcome == Outcome::kConverged) {
      EXPECT_LT(Norm(job.PooledGradient(verdict.point)), 1e-6);
      continue;
    }
    // As docs/accuracy.md says, the fit can end on the edge of that row's flat part.
    EXPECT_EQ(verdict.outcome, Outcome::kFailed);
    EXPECT_LT(std::abs(verdict.point[0] * kCells[seed % 6]), 10);
    ++failures;
  }
  // That takes a feature with almost no effect, as two of these seeds draw.
  EXPECT_LE(failures, 2);
}

class AllReduceOfTwo : public testing::Test {
 protected:
  AllReduceOfTwo()
      : job_(SpecOn(CirculantGraph(2, {1})), {}, 1),
        problem_(*job_.sites()[0]->Prepare(job_.sites()[0]->schema())) {}

  AllReduce AllReduceAt(int agent) { return {job_.spec.graph, agent, problem_.get(), nullptr}; }

  // What agent 1 sends when it has led the first all-reduce, and plans this many rounds.
  Message OuterStateWith(uint64_t rounds) {
    AllReduce leader = AllReduceAt(1);
    leader.Call(Vector(4, 0.0), false);
    OuterState outer{
        .number = 1, .tag = leader.call()->tag, .best_point = Vector(4, 0.0), .rounds = rounds};
    EXPECT_TRUE(problem_->Evaluate(outer.best_point, true, outer.totals).ok());
    leader.Conclude(outer);
    Message message;
    leader.Fill(message);
    return message;
  }

  SyntheticJob job_;
  std::shared_ptr<LocalProblem> problem_;
};

TEST_F(AllReduceOfTwo, OfTwoPlansThatALeaderDrawsFromOneSumAllAgentsFollowTheSame) {
  const auto plan_after = [&](const std::vector<uint64_t>& plans) {
    AllReduce listener = AllReduceAt(0);
    for (const uint64_t rounds : plans) listener.Hear(0, OuterStateWith(rounds));
    return listener.outer()->rounds;
  };
  EXPECT_EQ(plan_after({0, 8}), plan_after({8, 0}));
}

TEST_F(AllReduceOfTwo, ExactRequestsAndSumsOfTheWrongSizeAreRefused) {
  const auto accepts = [&](const ExactRequest& request) {
    const SumRequest call{.number = 2, .tag = 1, .exact = std::make_shared<ExactRequest>(request)};
    return AllReduceAt(0).CheckSizes({.request = std::make_shared<SumRequest>(call)}).ok();
  };
  const ExtendedVector point = ExtendedVector::Zeros(4);
  EXPECT_TRUE(accepts({.point = point}));
  EXPECT_FALSE(accepts({.point = {Vector(4), Vector(3)}}));
  EXPECT_FALSE(accepts({.point = point, .from = ExtendedVector::Zeros(5)}));
  EXPECT_FALSE(accepts({.kind = ExactRequest::Kind::kRecession, .point = point}));

  PartialSum partial_sum{.number = 2, .tag = 1};
  problem_->EvaluateExactly({.point = point}, partial_sum.totals);
  EXPECT_TRUE(
      AllReduceAt(0).CheckSizes({.partial_sum = std::make_shared<PartialSum>(partial_sum)}).ok());
  ExactSums short_sums = *partial_sum.totals.exact;
  short_sums.matrix.low.pop_back();
  partial_sum.totals.exact = std::make_shared<ExactSums>(short_sums);
  EXPECT_FALSE(
      AllReduceAt(0).CheckSizes({.partial_sum = std::make_shared<PartialSum>(partial_sum)}).ok());
}

}  // namespace
}  // namespace asysonata
