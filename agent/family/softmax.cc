// Multinomial regression: the loss log(sum of exp(m_k)) - m_y of a margin m_k for each class k, and
// the label's class y. With the probabilities p, its Hessian in the margins is diag(p) - p p'.

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/family/convex_family.h"
#include "agent/family/cross_entropy.h"
#include "agent/family/families.h"
#include "agent/family/links.h"

namespace asysonata {
namespace {

class Softmax final : public ConvexFamily {
 public:
  Softmax()
      : ConvexFamily({.name = "softmax",
                      .aliases = {"multinomial"},
                      .label_kind = LabelKind::kClasses,
                      .label_domain = std::nullopt,
                      .usual_labels = std::nullopt,
                      .link = "logit",
                      .ratio = ""},
                     {.quadratic = false,
                      .can_recede = true,
                      .separated_below = kSeparatedCrossEntropy,
                      .dispersion = Dispersion::kOne,
                      .canonical = true,
                      .has_shape = false,
                      .steepness = 1}) {}

  // Leaves the probabilities in `curvatures`. The inner loops run along the rows, as memory does.
  LossSum SumLoss(const Kernels& kernels, const LossBlock& block) const override {
    const size_t rows = block.rows;
    const size_t size = block.outputs * rows;
    const auto label_of = [&](size_t r) {
      return static_cast<size_t>(block.targets[r]) * rows + r;
    };
    const double* margins = block.margins;
    double* shares = block.curvatures;
    double* slopes = block.slopes;
    LossSum sum;

    double* tops = block.scratch;
    std::copy_n(margins, rows, tops);
    for (size_t at = rows; at < size; at += rows) {
      for (size_t r = 0; r < rows; ++r) tops[r] = std::max(tops[r], margins[at + r]);
    }
    for (size_t at = 0; at < size; at += rows) {
      for (size_t r = 0; r < rows; ++r)
        shares[at + r] = std::max(margins[at + r] - tops[r], -300.0);
    }
    for (size_t r = 0; r < rows; ++r) sum.value += tops[r] - margins[label_of(r)];
    kernels.exponentiate(size, shares);

    // Summing the other classes apart keeps the slope accurate when the label's share is near 1.
    double* others = block.scratch;
    std::copy_n(shares, size, slopes);
    for (size_t r = 0; r < rows; ++r) slopes[label_of(r)] = others[r] = 0;
    for (size_t at = 0; at < size; at += rows) {
      for (size_t r = 0; r < rows; ++r) others[r] += slopes[at + r];
    }
    double* totals = slopes;
    for (size_t r = 0; r < rows; ++r) {
      const double own = shares[label_of(r)];
      sum.value += std::log1p(others[r] + (own - 1));
      totals[r] = others[r] + own;
      others[r] /= totals[r];
    }
    for (size_t at = 0; at < size; at += rows) {
      for (size_t r = 0; r < rows; ++r) shares[at + r] /= totals[r];
    }
    std::copy_n(shares, size, slopes);
    for (size_t r = 0; r < rows; ++r) slopes[label_of(r)] = -others[r];
    sum.magnitude = sum.value;
    return sum;
  }

  const double* SecondDerivatives(const LossBlock& block, size_t first_output,
                                  size_t second_output) const override {
    const double* first = block.curvatures + first_output * block.rows;
    const double* second = block.curvatures + second_output * block.rows;
    const double same = first_output == second_output ? 1 : 0;
    for (size_t r = 0; r < block.rows; ++r) block.scratch[r] = first[r] * (same - second[r]);
    return block.scratch;
  }

  void AddExactRow(ExactRow& row, RowSums& row_sums) const override {
    const auto label = static_cast<size_t>(row.target);
    std::vector<ClassFit> classes(row.margins.size());
    for (size_t k = 0; k < classes.size(); ++k) {
      classes[k] =
          ClassFit(row.margins[label] - row.margins[k], row.changes[label] - row.changes[k]);
    }
    AddCrossEntropy(classes, label, row_sums);
    Extended others;
    auto curvature = row.curvatures.begin();
    for (size_t k = 0; k < classes.size(); ++k) {
      row.slopes[k] = {classes[k].chance};
      if (k != label) others = others + row.slopes[k];
      for (size_t l = 0; l < k; ++l) *curvature++ = classes[k].chance * classes[l].chance;
    }
    row.slopes[label] = -others;
  }

  double RecessionSide(double target, size_t output) const override {
    return output == static_cast<size_t>(target) ? 1 : -1;
  }

  StartRule ChooseStart(const StartConditions&) const override { return nullptr; }

  double MarginOfMean(double) const override { return 0; }
  std::optional<double> NullValue(std::span<const double> sums, bool has_intercept) const override {
    return NullCrossEntropy(sums.subspan(1), has_intercept);
  }

  Prediction Predict(std::span<const double> margins) const override {
    Vector chances = LogProbabilities(margins);
    for (double& chance : chances) chance = std::exp(chance);
    return {.value = static_cast<double>(LikeliestClass(margins)), .details = std::move(chances)};
  }

  std::vector<std::string> DetailNames(std::span<const std::string> classes) const override {
    std::vector<std::string> names;
    names.reserve(classes.size());
    for (const std::string& name : classes) names.push_back("probability=" + name);
    return names;
  }

  std::vector<Score> Scores(const RowMargins& rows) const override {
    return {Accuracy(rows), LogLoss(rows)};
  }
};

}  // namespace

const Family& SoftmaxFamily() {
  static const Softmax family;
  return family;
}

}  // namespace asysonata
