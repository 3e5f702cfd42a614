// Negative binomial regression, for counts of mean mu = exp(m) and variance mu + mu^2 / theta. The
// shape is log theta, and the loss is half the deviance at that theta.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "agent/family/counts.h"
#include "agent/family/families.h"
#include "agent/family/gamma_function.h"
#include "agent/family/scalar_family.h"

namespace asysonata {
namespace {

// log(1 + exp(x)).
double Softplus(double x) { return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))); }

// log(1 - q + q exp(r)) - q r, for q up to a half.
double BernoulliCumulant(double q, double r) {
  if (r > kLargestLogMean) return std::log(q) + (1 - q) * r;
  const double grown = std::expm1(r);
  return std::abs(r) < 0.5 ? Log1pLessX(q * grown) - q * Log1pLessX(grown)
                           : std::log1p(q * grown) - q * r;
}

class NegativeBinomial final : public ScalarFamily {
 public:
  NegativeBinomial()
      : ScalarFamily(
            {.name = "negative_binomial",
             .aliases = {"negbin", "negativebinomial", "nb", "glm.nb"},
             .label_kind = LabelKind::kNumber,
             .label_domain =
                 LabelRule{IsNotNegative,
                           "but the negative_binomial loss needs counts, which are not negative"},
             .usual_labels =
                 LabelRule{IsWholeCount,
                           "which is not a whole number; the negative_binomial loss takes the "
                           "labels for counts; fit a rate as its count with an offset()"},
             .link = "log",
             .ratio = "rate ratio"},
            {.quadratic = false,
             .can_recede = true,
             .separated_below = -kNever,
             .dispersion = Dispersion::kOne,
             .canonical = false,
             .has_shape = true,
             .steepness = 1}) {}

  double RecessionSide(double target, size_t) const override { return target == 0 ? -1 : 0; }

  StartRule ChooseStart(const StartConditions& conditions) const override {
    return conditions.has_intercept ? StartAtMeanCount : nullptr;
  }

  // Minus the log-likelihood of a count at its own mean, by Stirling's formula for each gamma
  // function.
  LikelihoodConstants ConstantsOf(double count, double weight, double shape) const override {
    if (count == 0) return {};
    const double theta = std::exp(shape);
    const double remainders =
        StirlingRemainder(theta) + StirlingRemainder(count) - StirlingRemainder(count + theta);
    return {.omitted_value =
                weight *
                (remainders + std::log(2 * std::numbers::pi * count * (1 + count / theta)) / 2)};
  }

  double Information(double margin, double shape) const override {
    return std::exp(shape) / (1 + std::exp(shape - margin));
  }
  double MarginOfMean(double mean) const override { return std::log(mean); }

  // Theta times: digamma(y + theta) - digamma(theta) + log(theta / (mu + theta)) + (mu - y) / (mu +
  // theta). Those terms cancel to the order 1 / theta^2, so their large parts are cancelled by
  // hand.
  double ShapeScore(double count, double margin, double shape) const override {
    const double theta = std::exp(shape);
    const double mean = std::exp(std::min(margin, kLargestLogMean));
    const double gap = (count - mean) / (mean + theta);
    const double of_mean =
        gap > -0.5 ? Log1pLessX(gap) : std::log((count + theta) / (mean + theta)) - gap;
    return theta *
               (of_mean + (StirlingRemainderSlope(count + theta) - StirlingRemainderSlope(theta))) +
           count / (2 * (count + theta));
  }

  Prediction Predict(std::span<const double> margins) const override {
    return {.value = InverseLogLink(margins[0]), .details = {}};
  }
  std::vector<std::string> DetailNames(std::span<const std::string>) const override { return {}; }
  std::vector<Score> Scores(const RowMargins& rows) const override {
    return ErrorsOfMeans(rows, InverseLogLink);
  }

 private:
  // With theta given, it is a logistic loss of y successes and theta failures, in m - log theta.
  Terms At(double count, double margin, double shape) const override {
    if (count == 0 && margin < -kPerfectFit) return {};
    const double theta = std::exp(shape);
    const double chance = 1 / (1 + std::exp(shape - margin));
    const double rest = 1 / (1 + std::exp(margin - shape));
    Terms terms{.loss = 0,
                .slope = theta * chance - count * rest,
                .curvature = (count + theta) * chance * rest,
                .magnitude = 0};
    if (count == 0) {
      terms.loss = terms.magnitude = theta * Softplus(margin - shape);
      return terms;
    }
    const double excess = margin - std::log(count);
    const double trials = count + theta;
    terms.loss = trials * (count < theta ? BernoulliCumulant(count / trials, excess)
                                         : BernoulliCumulant(theta / trials, -excess));
    // A count above zero keeps the objective from vanishing.
    terms.magnitude = terms.loss + 1 + std::abs(terms.slope * margin);
    return terms;
  }

  void AddMove(double count, double before, double change, RowSums& row_sums) const override {
    if (count > 0) return row_sums.AddMoveOfMargin(change, before - std::log(count));
    row_sums.AddMoveOfFit(-(before + change), -before, -change);
  }
};

}  // namespace

const Family& NegativeBinomialFamily() {
  static const NegativeBinomial family;
  return family;
}

}  // namespace asysonata
