// Least squares: the loss (m - y)^2 / 2 of a margin m and a numeric label y.

#include <cmath>
#include <numbers>

#include "agent/family/convex_family.h"
#include "agent/family/families.h"
#include "agent/family/links.h"

namespace asysonata {
namespace {

class LeastSquares final : public ConvexFamily {
 public:
  LeastSquares()
      : ConvexFamily({.name = "least_squares",
                      .aliases = {"gaussian", "linear", "ols"},
                      .label_kind = LabelKind::kNumber,
                      .label_domain = std::nullopt,
                      .usual_labels = std::nullopt,
                      .link = "identity",
                      .ratio = ""},
                     {.quadratic = true,
                      .can_recede = false,
                      .separated_below = -kNever,
                      .dispersion = Dispersion::kEstimated,
                      .canonical = true,
                      .has_shape = false,
                      .steepness = 1}) {}

  LossSum SumLoss(const Kernels&, const LossBlock& block) const override {
    LossSum sum;
    for (size_t r = 0; r < block.rows; ++r) {
      const double residual = block.margins[r] - block.targets[r];
      sum.value += residual * residual / 2;
      sum.magnitude +=
          std::abs(residual) * (std::abs(block.margins[r]) + std::abs(block.targets[r]));
      block.slopes[r] = residual;
      block.curvatures[r] = 1;
    }
    return sum;
  }

  const double* SecondDerivatives(const LossBlock& block, size_t, size_t) const override {
    return block.curvatures;
  }

  void AddExactRow(ExactRow& row, RowSums& row_sums) const override {
    row.slopes[0] = row.margins[0] - Extended{row.target};
    row.curvatures[0] = 1;
    row.target_leverage = 1;
    const double residual = row.slopes[0].high;
    const double change = row.changes[0].high;
    row_sums.AddLoss(residual * residual / 2, residual * residual);
    row_sums.AddRise(change * residual, change * change / 2);
  }

  double RecessionSide(double, size_t) const override { return 0; }
  StartRule ChooseStart(const StartConditions&) const override { return nullptr; }

  LikelihoodConstants ConstantsOf(double, double weight, double) const override {
    return {.omitted_value = weight == 1 ? 0 : -std::log(weight) / 2};
  }
  double LogLikelihood(const LikelihoodSums& sums) const override {
    return -sums.rows * (std::log(2 * std::numbers::pi * sums.deviance / sums.rows) + 1) / 2 -
           sums.constants.omitted_value;
  }
  double MarginOfMean(double mean) const override { return mean; }

  Prediction Predict(std::span<const double> margins) const override {
    return {.value = InverseIdentityLink(margins[0]), .details = {}};
  }

  std::vector<std::string> DetailNames(std::span<const std::string>) const override { return {}; }

  std::vector<Score> Scores(const RowMargins& rows) const override {
    return ErrorsOfMeans(rows, InverseIdentityLink);
  }
};

}  // namespace

const Family& LeastSquaresFamily() {
  static const LeastSquares family;
  return family;
}

}  // namespace asysonata
