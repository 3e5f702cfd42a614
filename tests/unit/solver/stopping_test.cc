// When a fit ends.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "agent/base/vectors.h"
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
  for (int seed = 0; seed < 600; ++seed) {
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
  // That takes a fit with no penalty, which starts from the origin.
  EXPECT_LE(failures, 1);
}

}  // namespace
}  // namespace asysonata
