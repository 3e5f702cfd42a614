#include "agent/model/partial_likelihood.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "agent/base/random.h"
#include "agent/optim/packed_matrix.h"
#include "gtest/gtest.h"

namespace asysonata {
namespace {

constexpr int kCoxFeatures = 3;

// With ties, late entry, strata, weights and offsets.
Design DrawSurvival(Random& random) {
  Design design{.rows = random.Between(1, 40), .features = kCoxFeatures};
  DenseRows rows;
  RowRoles& roles = design.roles;
  for (int64_t row = 0; row < design.rows; ++row) {
    for (int j = 0; j < kCoxFeatures; ++j) rows.values.push_back(random.Normal());
    design.targets.push_back(random.Chance(0.7) ? 1 : 0);
    roles.starts.push_back(random.Between(0, 6));
    roles.stops.push_back(roles.starts.back() + random.Between(1, 4));
    roles.strata.push_back(random.Between(0, 1));
    roles.weights.push_back(random.Uniform(0.5, 2));
    roles.offsets.push_back(random.Normal());
  }
  design.matrix = std::move(rows);
  return design;
}

// Efron's formula as it is written, event by event.
double NaiveCoxLoss(const Design& design, const Vector& x) {
  const RowRoles& roles = design.roles;
  const auto margin = [&](int64_t row) {
    long double sum = roles.offsets[row];
    for (int j = 0; j < kCoxFeatures; ++j)
      sum += x[j] * std::get<DenseRows>(design.matrix).values[row * kCoxFeatures + j];
    return sum;
  };
  long double loss = 0;
  for (int64_t event = 0; event < design.rows; ++event) {
    if (design.targets[event] == 0) continue;
    long double at_risk = 0, tied_risk = 0, tied_weight = 0, tied = 0, earlier = 0;
    for (int64_t row = 0; row < design.rows; ++row) {
      const double now = roles.stops[event];
      if (roles.strata[row] != roles.strata[event] || roles.starts[row] >= now ||
          roles.stops[row] < now)
        continue;
      const long double risk = roles.weights[row] * std::exp(margin(row));
      at_risk += risk;
      if (roles.stops[row] != now || design.targets[row] == 0) continue;
      tied_risk += risk;
      tied_weight += roles.weights[row];
      tied += 1;
      earlier += row < event ? 1 : 0;
    }
    loss += tied_weight / tied * std::log(at_risk - earlier / tied * tied_risk) -
            roles.weights[event] * margin(event);
  }
  return static_cast<double>(loss);
}

Totals CoxSums(const Design& design, const Vector& x) {
  Totals totals;
  PartialLikelihood(BestKernels(), design, RiskSets(design), x)
      .Sum(Curvature::kConvexHessian, totals);
  return totals;
}

TEST(PartialLikelihood, HasEfronsValueAndItsDerivatives) {
  constexpr double kStep = 1e-5;
  Random random(1);
  for (int draw = 0; draw < 100 && !HasFailure(); ++draw) {
    const Design design = DrawSurvival(random);
    const Vector x = {random.Normal(), random.Normal(), random.Normal()};
    const Totals totals = CoxSums(design, x);
    EXPECT_NEAR(totals.value, NaiveCoxLoss(design, x), 1e-11);
    for (int j = 0; j < kCoxFeatures; ++j) {
      Vector ahead = x;
      Vector behind = x;
      ahead[j] += kStep;
      behind[j] -= kStep;
      EXPECT_NEAR(totals.gradient[j],
                  (NaiveCoxLoss(design, ahead) - NaiveCoxLoss(design, behind)) / (2 * kStep), 1e-7);
      for (int i = j; i < kCoxFeatures; ++i) {
        const double change =
            CoxSums(design, ahead).gradient[i] - CoxSums(design, behind).gradient[i];
        EXPECT_NEAR(totals.curvature[PackedIndex(kCoxFeatures, i, j)], change / (2 * kStep), 1e-7);
      }
    }
  }
}

TEST(PartialLikelihood, TakesMarginsWhoseExponentialsOverflow) {
  Random random(2);
  for (int draw = 0; draw < 20; ++draw) {
    Design design = DrawSurvival(random);
    std::ranges::fill(design.roles.starts, 0.0);
    const Vector x = {1000, 0, 0};
    const double naive = NaiveCoxLoss(design, x);
    EXPECT_NEAR(CoxSums(design, x).value, naive, 1e-12 * (1000 + std::abs(naive)));
  }
}

// Every risk set has rows of one period alone, but for a light one that stays throughout. So a
// drift from period to period changes no score, though the hazard then spans 17 orders of
// magnitude.
TEST(PartialLikelihood, ScoresKeepTheirDigitsWhereMarginsDriftOverTime) {
  const auto scatter_with = [](double drift) {
    Random random(3);
    Design design{.rows = 41, .features = 1, .targets = Vector(41, 1.0)};
    DenseRows rows;
    for (int row = 0; row < 40; ++row) {
      const int period = row / 4;
      rows.values.push_back(random.Normal());
      design.roles.starts.push_back(period);
      design.roles.stops.push_back(period + random.Uniform(0.1, 0.9));
      design.roles.offsets.push_back(drift * period);
    }
    rows.values.push_back(0);
    design.roles.starts.push_back(0);
    design.roles.stops.push_back(11);
    design.roles.offsets.push_back(-100);
    design.targets.back() = 0;
    design.matrix = std::move(rows);
    return PartialLikelihood(BestKernels(), design, RiskSets(design), {0.5})
        .Scatter({ErrorSpec::Kind::kRobust})
        .packed.high[0];
  };
  EXPECT_NEAR(scatter_with(4.4) / scatter_with(0), 1, 1e-9);
}

TEST(PartialLikelihood, TiesTimesThatDifferOnlyByRounding) {
  Design design{.rows = 2, .targets = {1, 1}, .roles = {.stops = {0.1 + 0.2, 0.3}}};
  EXPECT_EQ(RiskSets(design).times().size(), 1);
  design.roles.stops[0] = 0.3001;
  EXPECT_EQ(RiskSets(design).times().size(), 2);
}

}  // namespace

}  // namespace asysonata
