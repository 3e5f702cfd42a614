// Logistic regression: the loss log(1 + exp(-y m)) of a margin m and a label y of 1 or -1.

#include <array>
#include <cmath>

#include "agent/family/binary_links.h"
#include "agent/family/convex_family.h"
#include "agent/family/cross_entropy.h"
#include "agent/family/families.h"
#include "agent/family/links.h"

namespace asysonata {
namespace {

class Logistic final : public ConvexFamily {
 public:
  Logistic()
      : ConvexFamily({.name = "logistic",
                      .aliases = {"binomial"},
                      .label_kind = LabelKind::kTwoClasses,
                      .label_domain = std::nullopt,
                      .usual_labels = std::nullopt,
                      .link = "logit",
                      .ratio = "odds ratio"},
                     {.quadratic = false,
                      .can_recede = true,
                      .separated_below = kSeparatedCrossEntropy,
                      .dispersion = Dispersion::kOne,
                      .canonical = true,
                      .has_shape = false,
                      .steepness = 1}) {}

  std::vector<const Family*> OtherLinks() const override {
    return {&ProbitFamily(), &CloglogFamily()};
  }

  LossSum SumLoss(const Kernels& kernels, const LossBlock& block) const override {
    const double value =
        kernels.logistic(block.rows, block.margins, block.targets, block.slopes, block.curvatures);
    return {value, value};
  }

  const double* SecondDerivatives(const LossBlock& block, size_t, size_t) const override {
    return block.curvatures;
  }

  // This is softmax with the margin of the second class, the negative one, held at zero.
  void AddExactRow(ExactRow& row, RowSums& row_sums) const override {
    const size_t label = row.target < 0 ? 1 : 0;
    std::array<ClassFit, 2> classes;
    classes[1 - label] = ClassFit(row.margins[0] * row.target, row.changes[0] * row.target);
    AddCrossEntropy(classes, label, row_sums);
    row.slopes[0] = {-row.target * classes[1 - label].chance};
    row.curvatures[0] = classes[0].chance * classes[1].chance;
  }

  double RecessionSide(double target, size_t) const override { return target; }
  StartRule ChooseStart(const StartConditions& conditions) const override {
    return conditions.has_intercept && conditions.has_offsets ? StartAgainstOffsets : nullptr;
  }
  double MarginOfMean(double mean) const override { return 2 * std::atanh(mean); }
  std::optional<double> NullValue(std::span<const double> sums, bool has_intercept) const override {
    const double positive = (sums[kSumOfWeights] + sums[kSumOfTargets]) / 2;
    return NullCrossEntropy(std::array{positive, sums[kSumOfWeights] - positive}, has_intercept);
  }

  Prediction Predict(std::span<const double> margins) const override {
    return {.value = static_cast<double>(LikeliestClass(margins)),
            .details = {std::exp(LogProbabilities(margins)[1])}};
  }

  std::vector<std::string> DetailNames(std::span<const std::string>) const override {
    return {"probability"};
  }

  std::vector<Score> Scores(const RowMargins& rows) const override {
    return {Accuracy(rows), LogLoss(rows), AreaUnderCurve(rows)};
  }
};

}  // namespace

const Family& LogisticFamily() {
  static const Logistic family;
  return family;
}

}  // namespace asysonata
