#include "agent/family/binary_links.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "agent/family/cross_entropy.h"
#include "agent/family/scalar_family.h"

namespace asysonata {
namespace {

// The loss is minus the logarithm of the label's probability. Both links have a log-concave
// distribution, so it is convex.
class BinaryLink : public ScalarFamily {
 public:
  double RecessionSide(double target, size_t) const final { return target; }

  StartRule ChooseStart(const StartConditions& conditions) const final {
    return conditions.has_intercept && conditions.has_offsets ? StartAgainstOffsets : nullptr;
  }

  // With p' the density, this is p'^2 / (p (1 - p)).
  double Information(double margin, double) const final {
    return -At(1, margin, 0).slope * At(-1, margin, 0).slope;
  }

  double MarginOfMean(double mean) const final { return MarginOfLogOdds(2 * std::atanh(mean)); }
  double MarginOfFit(double target, double fit) const final {
    return fit == 0 ? 0 : target * MarginOfLogOdds(target * fit);
  }

  Prediction Predict(std::span<const double> margins) const final {
    return {.value = LogOdds(margins[0]) > 0 ? 1.0 : 0.0,
            .details = {std::exp(-At(1, margins[0], 0).loss)}};
  }
  std::vector<std::string> DetailNames(std::span<const std::string>) const final {
    return {"probability"};
  }
  std::vector<Score> Scores(const RowMargins& rows) const final {
    RowMargins logits = rows;
    for (double& margin : logits.margins) margin = LogOdds(margin);
    return {Accuracy(logits), LogLoss(logits), AreaUnderCurve(rows)};
  }

 protected:
  BinaryLink(std::string_view link, std::string_view ratio, double separated_below,
             double steepness)
      : ScalarFamily({.name = "logistic",
                      .aliases = {},
                      .label_kind = LabelKind::kTwoClasses,
                      .label_domain = std::nullopt,
                      .usual_labels = std::nullopt,
                      .link = link,
                      .ratio = ratio},
                     {.quadratic = false,
                      .can_recede = true,
                      .separated_below = separated_below,
                      .dispersion = Dispersion::kOne,
                      .canonical = false,
                      .has_shape = false,
                      .steepness = steepness}) {}

  // `rate` is the size of the slope. A row that is fitted perfectly has none, as under the logit.
  static Terms TermsOf(double target, double loss, double rate, double curvature) {
    constexpr double kLossOfPerfectFit = 1e-261;
    if (loss < kLossOfPerfectFit) return {};
    return {loss, -target * rate, curvature, loss};
  }

 private:
  double LogOdds(double margin) const { return At(-1, margin, 0).loss - At(1, margin, 0).loss; }

  // By bisection, since the log-odds rise with the margin.
  double MarginOfLogOdds(double log_odds) const {
    double low = -kPerfectFit;
    double high = kPerfectFit;
    for (int halving = 0; halving < 64; ++halving) {
      (LogOdds((low + high) / 2) < log_odds ? low : high) = (low + high) / 2;
    }
    return high;
  }

  // A row's fit is the log-odds of its label.
  void AddMove(double target, double before, double change, RowSums& row_sums) const final {
    const double earlier = target * LogOdds(before);
    const double fit = change == 0 ? earlier : target * LogOdds(before + change);
    row_sums.AddMoveOfFit(fit, earlier, fit - earlier);
  }
};

class Probit final : public BinaryLink {
 public:
  // The third derivative is about |m| times the second, and past 35 a row has neither.
  Probit() : BinaryLink("probit", "", kSeparatedCrossEntropy, 40) {}

 private:
  // With t = y m and the hazard h = phi(t) / Phi(t), the second derivative is h (h + t).
  Terms At(double target, double margin, double) const override {
    constexpr double kLogOfRootOfTwoPi = 0.91893853320467274178;
    constexpr double kFarOnWrongSide = -5;
    const double t = target * margin;
    if (t < kFarOnWrongSide) {
      // Laplace's continued fraction gives h + t itself, which would otherwise cancel.
      double excess = 0;
      for (int depth = 40; depth > 0; --depth) excess = depth / (excess - t);
      const double hazard = excess - t;
      return TermsOf(target, t * t / 2 + kLogOfRootOfTwoPi + std::log(hazard), hazard,
                     hazard * excess);
    }
    const double tail = std::erfc(std::abs(t) / std::numbers::sqrt2) / 2;
    const double hazard = std::exp(-t * t / 2 - kLogOfRootOfTwoPi) / (t > 0 ? 1 - tail : tail);
    return TermsOf(target, t > 0 ? -std::log1p(-tail) : -std::log(tail), hazard,
                   hazard * (hazard + t));
  }
};

// The positive class has the probability 1 - exp(-u), where u = exp(m).
class Cloglog final : public BinaryLink {
 public:
  // A positive row at a margin of zero costs 0.4587. Its third derivative is about u times its
  // second.
  Cloglog() : BinaryLink("cloglog", "hazard ratio", 0.45, kPerfectFit) {}

 private:
  Terms At(double target, double margin, double) const override {
    const double u = std::exp(std::min(margin, kLargestLogMean));
    if (target < 0) return TermsOf(target, u, u, u);
    if (u < 1e-2) {
      // The series of u / (exp(u) - 1) + u - 1.
      const double excess = u * (0.5 + u * (1.0 / 12 - u * u * (1.0 / 720 - u * u / 30240)));
      const double rate = 1 - u + excess;
      return TermsOf(target, u - margin + std::log1p(excess - u), rate, rate * excess);
    }
    const double rate = u / std::expm1(u);
    const double loss = u > 1 ? -std::log1p(-std::exp(-u)) : -std::log(-std::expm1(-u));
    return TermsOf(target, loss, rate, rate * (rate + u - 1));
  }
};

}  // namespace

const Family& ProbitFamily() {
  static const Probit family;
  return family;
}

const Family& CloglogFamily() {
  static const Cloglog family;
  return family;
}

}  // namespace asysonata
