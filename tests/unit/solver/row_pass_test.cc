// A pass over several batches of rows, against the textbook's sums for softmax.

#include "agent/model/row_pass.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"
#include "sim/experiment_data.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

Totals PlainSoftmaxSums(const Design& design, const ParameterLayout& layout, const Vector& x) {
  Totals sums{.gradient = Vector(x.size(), 0.0), .curvature = Vector(PackedSize(x.size()), 0.0)};
  for (int r = 0; r < design.rows; ++r) {
    // Of each parameter.
    Vector terms(x.size(), 1.0);
    std::vector<size_t> classes(x.size());
    Vector chances(layout.outputs, 0.0);
    for (size_t a = 0; a < x.size(); ++a) {
      const bool is_intercept = a >= layout.coefficients();
      classes[a] = is_intercept ? a - layout.coefficients() : a / layout.features;
      if (!is_intercept)
        terms[a] =
            std::get<DenseRows>(design.matrix).values[r * layout.features + a % layout.features];
      chances[classes[a]] += terms[a] * x[a];
    }
    for (double& chance : chances) chance = std::exp(chance);
    Scale(1 / std::reduce(chances.begin(), chances.end()), chances);
    const auto label = static_cast<size_t>(design.targets[r]);
    sums.value -= std::log(chances[label]);
    double* entry = sums.curvature.data();
    for (size_t a = 0; a < x.size(); ++a) {
      const double chance = chances[classes[a]];
      sums.gradient[a] += (chance - (classes[a] == label ? 1 : 0)) * terms[a];
      for (size_t b = a; b < x.size(); ++b) {
        *entry++ += chance * ((classes[a] == classes[b] ? 1 : 0) - chances[classes[b]]) * terms[a] *
                    terms[b];
      }
    }
  }
  return sums;
}

void CheckSoftmaxPass(int classes, int features, bool intercept) {
  SCOPED_TRACE(testing::Message() << classes << " classes, " << features << " features");
  constexpr int kRows = 2 * kProductRows + 45;
  Random random(classes);
  Design design{kRows, features, DenseRows{DrawNormalVector(kRows * features, random)}};
  design.encoding.classes.resize(classes);
  for (int r = 0; r < kRows; ++r) design.targets.push_back(random.Between(0, classes - 1));
  const ParameterLayout layout({.loss = Loss::kSoftmax, .intercept = intercept}, design);
  Vector x = DrawNormalVector(static_cast<int>(layout.size()), random);
  Scale(1 / std::sqrt(features), x);
  const Totals plain = PlainSoftmaxSums(design, layout, x);
  Vector diagonal(x.size());
  for (size_t a = 0; a < x.size(); ++a) diagonal[a] = plain.curvature[PackedIndex(x.size(), a, a)];

  for (const Kernels* kernels : AvailableKernels()) {
    for (const Curvature curvature : {Curvature::kConvexHessian, Curvature::kDiagonal}) {
      Totals totals;
      RowPass(*kernels, design, RowFamilyOf(Loss::kSoftmax), layout, curvature)
          .Run(x, 0, kRows, totals);
      EXPECT_NEAR(totals.value / plain.value, 1, 1e-13);
      EXPECT_LT(RelativeError(totals.gradient, plain.gradient), 1e-13);
      const Vector& expected = curvature == Curvature::kDiagonal ? diagonal : plain.curvature;
      EXPECT_LT(RelativeError(totals.curvature, expected), 1e-13) << kernels->name;
    }
  }
}

TEST(RowPass, SumsSoftmaxWithManyClassesOrManyFeatures) {
  for (const bool intercept : {false, true}) {
    CheckSoftmaxPass(26, 1, intercept);
    CheckSoftmaxPass(18, 7, intercept);
    CheckSoftmaxPass(3, 21, intercept);
    CheckSoftmaxPass(2, 150, intercept);
  }
}

}  // namespace
}  // namespace asysonata
