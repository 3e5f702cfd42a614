// Gamma regression, for positive amounts whose spread grows with their mean. With r the label over
// its mean, the loss is r - 1 - log r.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "agent/family/families.h"
#include "agent/family/gamma_function.h"
#include "agent/family/scalar_family.h"

namespace asysonata {
namespace {

constexpr LabelRule kAmountsArePositive = {[](double label) { return label > 0; },
                                           "but the gamma loss needs amounts above zero"};

class Gamma : public ScalarFamily {
 public:
  double RecessionSide(double, size_t) const final { return 0; }

  LikelihoodConstants ConstantsOf(double target, double weight, double) const final {
    return {.omitted_value = weight * std::log(target)};
  }
  // R takes the shape k to be the weight over the deviance.
  double LogLikelihood(const LikelihoodSums& sums) const final {
    const double k = sums.weight / sums.deviance;
    return sums.weight * (std::log(k / (2 * std::numbers::pi)) / 2 - StirlingRemainder(k) - 0.5) -
           sums.constants.omitted_value;
  }

  Prediction Predict(std::span<const double> margins) const final {
    return {.value = mean_at_(margins[0]), .details = {}};
  }
  std::vector<std::string> DetailNames(std::span<const std::string>) const final { return {}; }
  std::vector<Score> Scores(const RowMargins& rows) const final {
    return ErrorsOfMeans(rows, mean_at_);
  }

 protected:
  Gamma(std::string_view link, std::string_view ratio, bool canonical, InverseLink mean_at)
      : ScalarFamily({.name = "gamma",
                      .aliases = {},
                      .label_kind = LabelKind::kNumber,
                      .label_domain = kAmountsArePositive,
                      .usual_labels = std::nullopt,
                      .link = link,
                      .ratio = ratio},
                     {.quadratic = false,
                      .can_recede = false,
                      .separated_below = -kNever,
                      .dispersion = Dispersion::kEstimated,
                      .canonical = canonical,
                      .has_shape = false,
                      .steepness = 1}),
        mean_at_(mean_at) {}

 private:
  InverseLink mean_at_;
};

// The margin is one over the mean, and must be positive. The loss is a logarithmic barrier, for
// which a small Newton decrement bounds the error by itself (Nesterov and Nemirovskii, 1994).
class GammaInverse final : public Gamma {
 public:
  GammaInverse()
      : Gamma("inverse", "", /*canonical=*/true, [](double margin) { return 1 / margin; }) {}

  StartRule ChooseStart(const StartConditions& conditions) const override {
    if (conditions.has_intercept) {
      return [](const StartData& data) {
        Vector start(data.parameters, 0.0);
        start.back() = InverseOfMean(data);
        return start;
      };
    }
    // That has positive margins wherever the features are levels or amounts.
    return [](const StartData& data) { return Vector(data.parameters, InverseOfMean(data)); };
  }

  double MarginOfMean(double mean) const override { return 1 / mean; }

 private:
  static double InverseOfMean(const StartData& data) {
    return data.target_sum > 0 ? data.rows / data.target_sum : 0;
  }

  Terms At(double target, double margin, double) const override {
    if (!(margin > 0)) return {.loss = kNever, .slope = 0, .curvature = 0, .magnitude = kNever};
    const double excess = std::fma(target, margin, -1);
    const double loss = excess > -0.5 ? -Log1pLessX(excess) : excess - std::log(target * margin);
    return {loss, excess / margin, 1 / (margin * margin), loss + std::abs(excess)};
  }

  // The second derivative changes by twice the margin's relative change.
  void AddMove(double, double before, double change, RowSums& row_sums) const override {
    row_sums.AddMoveOfMargin(2 * change / std::min(before, before + change), 0);
  }
};

class GammaLog final : public Gamma {
 public:
  GammaLog() : Gamma("log", "mean ratio", /*canonical=*/false, InverseLogLink) {}

  std::vector<const Family*> OtherLinks() const override {
    static const GammaInverse inverse;
    return {&inverse};
  }

  StartRule ChooseStart(const StartConditions& conditions) const override {
    if (!conditions.has_intercept) return nullptr;
    return [](const StartData& data) {
      Vector start = StartAgainstOffsets(data);
      if (data.target_sum > 0) start.back() += std::log(data.target_sum / data.rows);
      return start;
    };
  }

  double Information(double, double) const override { return 1; }
  double MarginOfMean(double mean) const override { return std::log(mean); }

 private:
  Terms At(double target, double margin, double) const override {
    const double log_ratio = std::min(std::log(target) - margin, kLargestLogMean);
    const double excess = std::expm1(log_ratio);
    const double loss = std::abs(log_ratio) < 0.5 ? -Log1pLessX(excess) : excess - log_ratio;
    return {loss, -excess, std::exp(log_ratio),
            loss + std::abs(excess) * (1 + std::min(std::abs(margin), kPerfectFit))};
  }

  void AddMove(double target, double before, double change, RowSums& row_sums) const override {
    row_sums.AddMoveOfMargin(change, before - std::log(target));
  }
};

}  // namespace

const Family& GammaFamily() {
  static const GammaLog family;
  return family;
}

}  // namespace asysonata
