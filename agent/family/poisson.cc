// Poisson regression: the loss exp(m) - y m of a margin m and a count y. It is minus the
// log-likelihood, less the constant log(y!).

#include <algorithm>
#include <cmath>
#include <numeric>

#include "agent/family/convex_family.h"
#include "agent/family/counts.h"
#include "agent/family/families.h"
#include "agent/family/links.h"

namespace asysonata {
namespace {

constexpr LabelRule kCountsAreNotNegative = {
    IsNotNegative, "but the poisson loss needs counts, which are not negative"};
constexpr LabelRule kCountsAreWhole = {
    IsWholeCount,
    "which is not a whole number; the poisson loss takes the labels for counts, and if they are "
    "rates its standard errors, p-values and AIC mean nothing; fit the counts with an offset()"};

double BoundedMean(double margin) {
  return margin < -kPerfectFit ? 0 : std::exp(std::min(margin, kLargestLogMean));
}

class Poisson final : public ConvexFamily {
 public:
  Poisson()
      : ConvexFamily({.name = "poisson",
                      .aliases = {},
                      .label_kind = LabelKind::kNumber,
                      .label_domain = kCountsAreNotNegative,
                      .usual_labels = kCountsAreWhole,
                      .link = "log",
                      .ratio = "rate ratio"},
                     {.quadratic = false,
                      .can_recede = true,
                      .separated_below = -kNever,
                      .dispersion = Dispersion::kAssumedOne,
                      .canonical = true,
                      .has_shape = false,
                      .steepness = 1}) {}

  LossSum SumLoss(const Kernels& kernels, const LossBlock& block) const override {
    std::copy_n(block.margins, block.rows, block.curvatures);
    kernels.exponentiate(block.rows, block.curvatures);
    LossSum sum;
    for (size_t r = 0; r < block.rows; ++r) {
      const double mean = block.curvatures[r];
      sum.value += mean - block.targets[r] * block.margins[r];
      sum.magnitude += mean + std::abs(block.targets[r] * block.margins[r]);
      block.slopes[r] = mean - block.targets[r];
    }
    return sum;
  }

  const double* SecondDerivatives(const LossBlock& block, size_t, size_t) const override {
    return block.curvatures;
  }

  void AddExactRow(ExactRow& row, RowSums& row_sums) const override {
    const double count = row.target;
    const double margin = row.margins[0].high;
    const double change = row.changes[0].high;
    const double mean = BoundedMean(margin);
    const double correction = std::abs(margin) < kLargestLogMean ? mean * row.margins[0].low : 0;
    row.slopes[0] = Extended{mean} - Extended{count} + Extended{correction};
    row.curvatures[0] = std::max(mean, kLeastCurvatureOverSlope * count);
    const double before = (row.margins[0] - row.changes[0]).high;
    if (count > 0) {
      const double excess = (row.margins[0] - Extended{std::log(count)}).high;
      const double half_deviance = std::abs(excess) < 1 ? count * (std::expm1(excess) - excess)
                                                        : mean - count * (1 + excess);
      row_sums.AddLoss(mean - count * margin, 2 * half_deviance);
      row_sums.AddMoveOfMargin(change, before - std::log(count));
    } else {
      row_sums.AddLoss(mean, 2 * mean);
      row_sums.AddMoveOfFit(-margin, -before, -change);
    }
    row_sums.magnitude +=
        row_sums.weight * count;  // A count above zero keeps the objective from vanishing.
    if (std::abs(change) <= 1) {
      row_sums.AddRise(-mean * std::expm1(-change), count * change);
    } else {
      row_sums.AddRise(mean, BoundedMean(before));
      row_sums.AddRise(0, count * change);
    }
  }

  double RecessionSide(double target, size_t) const override { return target == 0 ? -1 : 0; }

  StartRule ChooseStart(const StartConditions& conditions) const override {
    return conditions.has_intercept ? StartAtMeanCount : nullptr;
  }

  LikelihoodConstants ConstantsOf(double count, double weight, double) const override {
    if (count == 0) return {};
    return {weight * count * (1 - std::log(count)), weight * std::lgamma(count + 1)};
  }

  double MarginOfMean(double mean) const override { return std::log(mean); }
  std::optional<double> NullValue(std::span<const double> sums, bool has_intercept) const override {
    if (!has_intercept) return sums[kSumOfWeights];
    return sums[kSumOfTargets] * (1 - std::log(sums[kSumOfTargets] / sums[kSumOfWeights]));
  }

  Prediction Predict(std::span<const double> margins) const override {
    return {.value = InverseLogLink(margins[0]), .details = {}};
  }

  std::vector<std::string> DetailNames(std::span<const std::string>) const override { return {}; }

  std::vector<Score> Scores(const RowMargins& rows) const override {
    return ErrorsOfMeans(rows, InverseLogLink);
  }
};

}  // namespace

const Family& PoissonFamily() {
  static const Poisson family;
  return family;
}

}  // namespace asysonata
