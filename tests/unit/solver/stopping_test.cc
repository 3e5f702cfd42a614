// When a fit ends, and what its chairs must agree on before it can.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "agent/core/exact_sums.h"
#include "agent/core/linear.h"
#include "agent/core/survey.h"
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
        EXPECT_LT(verdict.survey, 200);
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

class SurveyOfTwo : public testing::Test {
 protected:
  SurveyOfTwo()
      : job_(SpecOn(CirculantGraph(2, {1})), {}, 1),
        problem_(*job_.sites()[0]->Prepare(job_.sites()[0]->schema())) {}

  Survey SurveyAt(int agent) { return {job_.spec.graph, agent, problem_.get(), nullptr}; }

  // What agent 1 sends when it has chaired the first survey, and plans this many rounds.
  Message FindingWith(uint64_t rounds) {
    Survey chair = SurveyAt(1);
    chair.Call(Vector(4, 0.0), false);
    Finding finding{
        .number = 1, .tag = chair.call()->tag, .anchor = Vector(4, 0.0), .rounds = rounds};
    EXPECT_TRUE(problem_->Evaluate(finding.anchor, true, finding.totals).ok());
    chair.Conclude(finding);
    Message message;
    chair.Fill(message);
    return message;
  }

  SyntheticJob job_;
  std::shared_ptr<LocalProblem> problem_;
};

TEST_F(SurveyOfTwo, OfTwoPlansThatAChairDrawsFromOneCallAllAgentsFollowTheSame) {
  const auto plan_after = [&](const std::vector<uint64_t>& plans) {
    Survey listener = SurveyAt(0);
    for (const uint64_t rounds : plans) listener.Hear(0, FindingWith(rounds));
    return listener.finding()->rounds;
  };
  EXPECT_EQ(plan_after({0, 8}), plan_after({8, 0}));
}

TEST_F(SurveyOfTwo, ExactRequestsAndSumsOfTheWrongSizeAreRefused) {
  const auto accepts = [&](const ExactRequest& request) {
    const SurveyCall call{.number = 2, .tag = 1, .exact = std::make_shared<ExactRequest>(request)};
    return SurveyAt(0).CheckSizes({.call = std::make_shared<SurveyCall>(call)}).ok();
  };
  const ExtendedVector point = ExtendedVector::Zeros(4);
  EXPECT_TRUE(accepts({.point = point}));
  EXPECT_FALSE(accepts({.point = {Vector(4), Vector(3)}}));
  EXPECT_FALSE(accepts({.point = point, .from = ExtendedVector::Zeros(5)}));
  EXPECT_FALSE(accepts({.kind = ExactRequest::Kind::kRecession, .point = point}));

  Tally tally{.number = 2, .tag = 1};
  problem_->EvaluateExactly({.point = point}, tally.totals);
  EXPECT_TRUE(SurveyAt(0).CheckSizes({.tally = std::make_shared<Tally>(tally)}).ok());
  ExactSums short_sums = *tally.totals.exact;
  short_sums.matrix.low.pop_back();
  tally.totals.exact = std::make_shared<ExactSums>(short_sums);
  EXPECT_FALSE(SurveyAt(0).CheckSizes({.tally = std::make_shared<Tally>(tally)}).ok());
}

}  // namespace
}  // namespace asysonata
