// What every family in the table must satisfy. A new family is tested here without being named.

#include <gtest/gtest.h>

#include <cmath>
#include <set>
#include <string>

#include "agent/base/random.h"
#include "agent/family/convex_family.h"
#include "agent/family/families.h"
#include "agent/spec/spec.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

constexpr int kClassesOfARow = 4;

// One row, with its loss and derivatives in doubles.
struct RowInDoubles {
  RowInDoubles(const RowFamily& family, double target, const Vector& margins)
      : slopes(margins.size()) {
    Vector curvatures(margins.size());
    double scratch = 0;
    const LossBlock block{
        1, margins.size(), margins.data(), &target, slopes.data(), curvatures.data(), &scratch};
    value = family.SumLoss(BestKernels(), block).value;
    for (size_t k = 0; k < margins.size(); ++k) {
      Vector& line = hessian.emplace_back();
      for (size_t l = 0; l < margins.size(); ++l) {
        line.push_back(*family.SecondDerivatives(block, k, l));
      }
    }
  }

  double value = 0;
  Vector slopes;
  std::vector<Vector> hessian;
};

double DrawTargetOf(const Family& family, Random& random) {
  if (family.has_two_classes()) return random.Chance(0.5) ? 1 : -1;
  if (family.has_classes()) return random.Between(0, kClassesOfARow - 1);
  const std::optional<LabelRule>& domain = family.profile().label_domain;
  while (true) {
    const double label = random.Between(-3, 6);
    if (!domain || domain->holds(label)) return label;
  }
}

// Calls `check(family, target, margins)` on random rows of every family that has rows.
template <typename Check>
void ForRowsOfEveryFamily(Check check) {
  for (const Loss loss : AllLosses()) {
    const RowFamily* family = FamilyOf(loss).AsRowFamily();
    if (family == nullptr) continue;
    SCOPED_TRACE(LossName(loss));
    Random random(1);
    for (int row = 0; row < 100 && !testing::Test::HasFailure(); ++row) {
      Vector margins(family->Outputs(kClassesOfARow));
      for (double& margin : margins) margin = random.Uniform(-3, 3);
      check(*family, DrawTargetOf(*family, random), margins);
    }
  }
}

Vector WithMarginMoved(Vector margins, size_t output, double change) {
  margins[output] += change;
  return margins;
}

// The row after a move that has added `change` to its first margin.
ExactRow RowInExtended(const ConvexFamily& family, double target, const Vector& margins,
                       double change, RowSums& row_sums) {
  ExactRow row(margins.size());
  row.target = target;
  for (size_t k = 0; k < margins.size(); ++k) row.margins[k] = {margins[k]};
  row.changes[0] = {change};
  family.AddExactRow(row, row_sums);
  return row;
}

TEST(Families, NamesRoundTripThroughASpec) {
  for (const Loss loss : AllLosses()) {
    const std::string text = "{model: {loss: " + std::string(LossName(loss)) +
                             "}, agents: [{id: a, data: a.csv}, {id: b, data: b.csv}]}";
    const absl::StatusOr<Spec> spec = ParseSpec(text, "job.yaml");
    ASSERT_TRUE(spec.ok()) << spec.status();
    EXPECT_EQ(spec->model.loss, loss) << text;
    const absl::StatusOr<Spec> again = ParseSpec(SpecToYaml(*spec), "job.yaml");
    ASSERT_TRUE(again.ok()) << again.status();
    EXPECT_EQ(again->model.loss, loss) << text;
  }
}

TEST(Families, EachAliasLeadsToItsOwnFamily) {
  std::set<std::string> taken(LossWords().begin(), LossWords().end());
  for (const Loss loss : AllLosses()) {
    for (const std::string& alias : FamilyOf(loss).profile().aliases) {
      EXPECT_TRUE(taken.insert(alias).second) << alias;
      EXPECT_EQ(LikelyWord(alias, LossWords()), LossName(loss));
    }
  }
}

TEST(Families, DerivativesAgreeWithFiniteDifferences) {
  ForRowsOfEveryFamily([](const RowFamily& family, double target, const Vector& margins) {
    constexpr double kNudge = 1e-6;
    const RowInDoubles row(family, target, margins);
    for (size_t k = 0; k < margins.size(); ++k) {
      const RowInDoubles ahead(family, target, WithMarginMoved(margins, k, kNudge));
      const RowInDoubles behind(family, target, WithMarginMoved(margins, k, -kNudge));
      EXPECT_NEAR(row.slopes[k], (ahead.value - behind.value) / (2 * kNudge), 1e-7);
      EXPECT_GT(row.hessian[k][k], 0);
      for (size_t l = 0; family.is_convex() && l < margins.size(); ++l) {
        EXPECT_NEAR(row.hessian[k][l], (ahead.slopes[l] - behind.slopes[l]) / (2 * kNudge), 1e-7);
      }
    }
    const RowInDoubles at_zero(family, target, Vector(margins.size(), 0.0));
    if (family.is_convex()) {
      EXPECT_EQ(row.hessian == at_zero.hessian, family.traits().quadratic);
    }
  });
}

TEST(Families, ExtendedPrecisionAgreesWithDoubles) {
  ForRowsOfEveryFamily([](const RowFamily& family, double target, const Vector& margins) {
    if (!family.is_convex()) return;
    const RowInDoubles row(family, target, margins);
    // A small move and a large one, whose rises have different formulas.
    for (const double change : {0.25, -2.0}) {
      RowSums row_sums;
      const ExactRow exact =
          RowInExtended(*family.AsConvexFamily(), target, margins, change, row_sums);
      const RowInDoubles before(family, target, WithMarginMoved(margins, 0, -change));
      EXPECT_NEAR(row_sums.value.high, row.value, 1e-12);
      EXPECT_NEAR(row_sums.rise, row.value - before.value, 1e-12);
      auto curvature = exact.curvatures.begin();
      if (margins.size() == 1) {
        EXPECT_NEAR(*curvature, row.hessian[0][0], 1e-12);
      }
      for (size_t k = 0; k < margins.size(); ++k) {
        EXPECT_NEAR(exact.slopes[k].high, row.slopes[k], 1e-12);
        for (size_t l = 0; l < k; ++l) EXPECT_NEAR(*curvature++, -row.hessian[k][l], 1e-12);
      }
    }
  });
}

TEST(Families, TheDevianceIsTwiceTheLossAboveAPerfectFit) {
  ForRowsOfEveryFamily([](const RowFamily& family, double target, const Vector& margins) {
    if (!family.is_convex()) return;
    RowSums row_sums;
    RowInExtended(*family.AsConvexFamily(), target, margins, 0, row_sums);
    const double perfect = family.ConstantsOf(target, 1, 0).perfect_value;
    EXPECT_NEAR(row_sums.deviance.high, 2 * (row_sums.value.high - perfect), 1e-12);
  });
}

TEST(Families, FarOutALossFallsOnlyOnItsRecessionSide) {
  ForRowsOfEveryFamily([](const RowFamily& family, double target, const Vector& margins) {
    for (size_t k = 0; family.is_convex() && k < margins.size(); ++k) {
      const double side = family.AsConvexFamily()->RecessionSide(target, k);
      EXPECT_TRUE(side == 0 || family.traits().can_recede);
      for (const double way : {-1.0, 1.0}) {
        const RowInDoubles far(family, target, WithMarginMoved(margins, k, 20 * way));
        EXPECT_EQ(way * far.slopes[k] < 0, way == side) << "target " << target;
      }
    }
  });
}

TEST(Families, APredictionIsTheTargetThatSuitsTheMargins) {
  ForRowsOfEveryFamily([](const RowFamily& family, double target, const Vector& margins) {
    const Prediction prediction = family.Predict(margins);
    const std::vector<std::string> classes(family.has_two_classes() ? 2 : kClassesOfARow);
    EXPECT_EQ(prediction.details.size(), family.DetailNames(classes).size());
    const double best = family.has_two_classes() ? 2 * prediction.value - 1 : prediction.value;
    const RowInDoubles predicted(family, best, margins);
    if (family.has_classes()) {
      EXPECT_LE(predicted.value, RowInDoubles(family, target, margins).value);
    } else {
      EXPECT_NEAR(predicted.slopes[0], 0, 1e-12);
    }
  });
}

}  // namespace
}  // namespace asysonata
