// The losses and kernels, against plain formulas and finite differences.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "agent/base/vectors.h"
#include "agent/graph/mixing.h"
#include "agent/model/inference.h"
#include "agent/model/linear_model.h"
#include "agent/optim/packed_matrix.h"
#include "sim/experiment_data.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

constexpr double kTestRidge = 0.05;

Design DrawTestDesign(Loss loss, int rows, int features, Random& random) {
  Design design{.rows = rows, .features = features, .encoding = {.classes = {"a", "b", "c"}}};
  Vector values = DrawNormalVector(rows * features, random);
  for (double& value : values) value *= random.Chance(0.6) ? 1 / std::sqrt(features) : 0;
  design.matrix = DenseRows{values};
  const bool two_classes = loss == Loss::kLogistic || loss == Loss::kRobust;
  for (int r = 0; r < rows; ++r) {
    design.targets.push_back(two_classes ? 2 * random.Between(0, 1) - 1 : random.Between(0, 2));
  }
  return design;
}

Design Sparsified(Design design) {
  const Vector values = std::get<DenseRows>(design.matrix).values;
  SparseRows sparse;
  for (size_t at = 0; at < values.size(); ++at) {
    if (values[at] != 0) {
      sparse.indices.push_back(static_cast<int>(at % design.features));
      sparse.values.push_back(values[at]);
    }
    if ((at + 1) % design.features == 0) sparse.starts.push_back(std::ssize(sparse.values));
  }
  design.matrix = sparse;
  return design;
}

double PlainValue(Loss loss, const Design& design, const Vector& x) {
  const int outputs = loss == Loss::kSoftmax ? 3 : 1;
  const int coefficients = outputs * design.features;
  double total = 0;
  for (int r = 0; r < design.rows; ++r) {
    Vector m(x.begin() + coefficients, x.end());
    for (int j = 0; j < coefficients; ++j) {
      const int at = r * design.features + j % design.features;
      m[j / design.features] += x[j] * std::get<DenseRows>(design.matrix).values[at];
      total += kTestRidge * x[j] * x[j] / 2;
    }
    const double y = design.targets[r];
    const double fit = y * m[0];
    if (loss == Loss::kLeastSquares) total += (m[0] - y) * (m[0] - y) / 2;
    if (loss == Loss::kLogistic) total += std::log(1 + std::exp(-fit));
    if (loss == Loss::kPoisson) total += std::exp(m[0]) - fit;
    if (loss == Loss::kRobust)
      total += fit > 1 ? 0 : fit < -1 ? 1 : (fit * fit * fit - 3 * fit + 2) / 4;
    if (loss == Loss::kSoftmax) {
      total += std::log(std::exp(m[0]) + std::exp(m[1]) + std::exp(m[2])) - m[static_cast<int>(y)];
    }
  }
  return total;
}

Totals TotalsOf(LinearModel& model, const Vector& x) {
  Totals totals;
  EXPECT_TRUE(model.Evaluate(x, true, totals).ok());
  return totals;
}

void CheckModel(Loss loss, int features, bool sparse, const Kernels& kernels) {
  Random random(features);
  const Design design = DrawTestDesign(loss, 135, features, random);
  LinearModel model({.loss = loss, .l2 = kTestRidge},
                    std::make_shared<Design>(sparse ? Sparsified(design) : design), 1, kernels);
  // ToUser puts softmax's parameters where its gauge adds nothing.
  const Vector x = model.ToUser(DrawNormalVector(model.traits().dimension, random));
  const Totals totals = TotalsOf(model, x);
  EXPECT_NEAR(totals.value, PlainValue(loss, design, x), 1e-12 * totals.magnitude);

  const Vector direction = DrawNormalVector(model.traits().dimension, random);
  Vector ahead = x;
  Vector behind = x;
  AddScaled(1e-6, direction, ahead);
  AddScaled(-1e-6, direction, behind);
  const double slope = (PlainValue(loss, design, ahead) - PlainValue(loss, design, behind)) / 2e-6;
  EXPECT_NEAR(Dot(totals.gradient, direction), slope, 1e-6 * Norm(totals.gradient));
  if (loss == Loss::kRobust) return;
  Vector change = Difference(TotalsOf(model, ahead).gradient, TotalsOf(model, behind).gradient);
  Scale(1 / 2e-6, change);
  EXPECT_LT(RelativeError(MultiplyPacked(totals.curvature, direction), change), 1e-7);
}

TEST(LinearModel, ValuesAndDerivativesAreRightForEveryLossLayoutAndInstructionSet) {
  for (const Kernels* kernels : AvailableKernels()) {
    for (const Loss loss :
         {Loss::kLeastSquares, Loss::kLogistic, Loss::kSoftmax, Loss::kPoisson, Loss::kRobust}) {
      for (const int features : {1, 3, 4, 8, 13, 16, 17, 28, 50}) {
        SCOPED_TRACE(testing::Message()
                     << kernels->name << " " << LossName(loss) << " " << features);
        CheckModel(loss, features, false, *kernels);
        CheckModel(loss, features, true, *kernels);
      }
    }
  }
}

TEST(LinearModel, ThreadsShareOutTheRows) {
  Random random(1);
  const auto design = std::make_shared<Design>(DrawTestDesign(Loss::kLogistic, 20'001, 30, random));
  LinearModel single({.loss = Loss::kLogistic}, design, 1);
  LinearModel threaded({.loss = Loss::kLogistic}, design, 3);
  const Vector x = DrawNormalVector(31, random);
  EXPECT_LT(RelativeError(TotalsOf(threaded, x).gradient, TotalsOf(single, x).gradient), 1e-13);
  EXPECT_LT(RelativeError(TotalsOf(threaded, x).curvature, TotalsOf(single, x).curvature), 1e-13);
}

TEST(LinearModel, HugeMarginsStayFinite) {
  Random random(1);
  for (const Loss loss : {Loss::kLogistic, Loss::kSoftmax}) {
    LinearModel model({.loss = loss},
                      std::make_shared<Design>(DrawTestDesign(loss, 50, 9, random)));
    Vector x = DrawNormalVector(model.traits().dimension, random);
    Scale(1e6, x);
    Totals totals = TotalsOf(model, x);
    FlagOverflow(totals);
    EXPECT_FALSE(totals.overflow);
  }
}

TEST(Kernels, TinyAndLargeLogisticLossesKeepTheirDigits) {
  constexpr int kRows = 131;
  const Vector labels(kRows, 1.0);
  for (const Kernels* kernels : AvailableKernels()) {
    for (const double least_margin : {-300.0, 0.0, 20.0, 300.0}) {
      Vector margins;
      double expected = 0;
      for (int r = 0; r < kRows; ++r) {
        margins.push_back(least_margin + r / 100.0);
        expected += std::log1p(std::exp(-margins.back()));
      }
      Vector slopes(kRows);
      Vector curvatures(kRows);
      const double value =
          kernels->logistic(kRows, margins.data(), labels.data(), slopes.data(), curvatures.data());
      EXPECT_NEAR(value / expected, 1, 1e-14) << kernels->name << " " << least_margin;
    }
  }
}

TEST(WaldTest, AgreesWithTheStatisticalTables) {
  EXPECT_NEAR(WaldTest(0).Of(2 * 1.959964, 2).p_value, 0.05, 1e-7);
  EXPECT_NEAR(WaldTest(10).Of(-3.169273, 1).p_value, 0.01, 1e-7);
  EXPECT_NEAR(WaldTest(10).Of(1, 2).upper, 1 + 2 * 2.228139, 1e-5);
}

TEST(Mixing, AgreesWithTheEigenvaluesOfARing) {
  // A lazy ring's second eigenvalue has the modulus cos(pi / N).
  for (const int agents : {4, 8, 16}) {
    const Mixing mixing = AnalyseMixing(CirculantGraph(agents, {1}));
    EXPECT_EQ(mixing.diameter, agents - 1);
    EXPECT_NEAR(mixing.averaging_factor, std::cos(M_PI / agents), 2e-3);
  }
}

TEST(Mixing, TheStepFallsByOrdersOfMagnitudeFromACompleteGraphToARing) {
  EXPECT_GT(AnalyseMixing(CirculantGraph(4, {1, 2, 3})).step, 1.5);
  EXPECT_NEAR(std::log2(AnalyseMixing(CirculantGraph(8, {1})).step / 0.030), 0, 0.6);
  EXPECT_NEAR(std::log2(AnalyseMixing(CirculantGraph(30, {1})).step / 0.0016), 0, 0.6);
}

TEST(Digraph, RelativeWeightsBecomeRowAndColumnStochastic) {
  const Digraph graph({"a", "b", "c"}, {{0, 1, 3}, {0, 2, 1}, {1, 2, 2}, {2, 0, 1}});
  EXPECT_DOUBLE_EQ(graph.self_share(0), 0.2);
  EXPECT_DOUBLE_EQ(graph.out(0)[0].share, 0.6);
  EXPECT_DOUBLE_EQ(graph.out(0)[1].share, 0.2);
  EXPECT_DOUBLE_EQ(graph.self_mix(2), 0.25);
  EXPECT_DOUBLE_EQ(graph.in(2)[0].mix, 0.25);
  EXPECT_DOUBLE_EQ(graph.in(2)[1].mix, 0.5);
}

}  // namespace
}  // namespace asysonata
