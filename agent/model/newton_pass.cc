#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "agent/base/limits.h"
#include "agent/model/exact_passes.h"
#include "agent/model/raw_rows.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// Past this fit a row has no slope and no curvature, and its moves count for nothing. The square
// of any cell that a fit accepts is negligible beside e^600.
constexpr double kPerfectFit = 600;
// Up to this fit a row's slope, 1e-13, still shows in a residual that conjugate gradients accept.
constexpr double kFaintestFit = 30;
// Keeps a trial step that overshoots finite, so that its strain can be read.
constexpr double kLargestLogMean = 200;
// A row far on the wrong side has a slope but next to no curvature. This much keeps its direction
// in the Hessian, and is below rounding beside any row that matters.
constexpr double kLeastCurvatureOverSlope = 1e-18;
// How far a margin near its best may move before the quadratic model means nothing.
constexpr double kLeastRoom = 3;

// Slopes and curvatures are doubles where they come from exp. That only perturbs each row's weight
// in its last bit, whereas rounding a margin or a sum would mix up the columns.
class NewtonSums {
 public:
  NewtonSums(const ModelSpec& model, const Design& design, const ExactRequest& request)
      : model_(model),
        layout_(model, design),
        row_(design, layout_),
        point_(request.point),
        move_(ExtendedVector::Zeros(layout_.size())),
        ridge_(model.l2 * static_cast<double>(design.rows)),
        probe_(request.probe),
        margins_(layout_.outputs),
        changes_(layout_.outputs),
        slopes_(layout_.outputs),
        probe_margins_(layout_.outputs),
        products_(layout_.outputs),
        weights_(layout_.outputs),
        fits_(std::max<size_t>(layout_.outputs, 2)),
        gains_(fits_.size()),
        chances_(fits_.size()),
        sums_{.gradient = move_, .gradient_noise = Vector(layout_.size(), 0.0)} {
    for (size_t j = 0; j < request.from.size(); ++j) move_.Set(j, point_[j] - request.from[j]);
    if (layout_.size() <= kMaxDenseParameters) {
      hessian_ = std::make_unique<ContrastGram>(layout_);
    } else {
      sums_.matrix = sums_.product = sums_.gradient;
    }
  }

  ExactSums Run(Totals& totals) {
    while (row_.Next()) AddRow();
    if (hessian_) {
      sums_.matrix = std::move(*hessian_).Pack();
      AddGauge();
    }
    AddRidge();
    totals.value = value_.high;
    totals.magnitude = magnitude_;
    sums_.deviance = deviance_.high;
    return std::move(sums_);
  }

 private:
  void AddRow() {
    WithFastFma([&] {
      for (size_t k = 0; k < layout_.outputs; ++k) {
        margins_[k] = row_.Margin(point_, k);
        changes_[k] = row_.Margin(move_, k);
        if (!probe_.empty()) probe_margins_[k] = row_.Margin(probe_, k);
        products_[k] = {};
        weights_[k] = 0;
      }
    });
    const double curvature = model_.loss == Loss::kLeastSquares ? AddResidual()
                             : model_.loss == Loss::kPoisson    ? AddCount()
                                                                : AddClass();
    double variance = model_.loss == Loss::kLeastSquares ? Square(ReadingNoise(row_.target())) : 0;
    WithFastFma([&] {
      for (size_t k = 0; k < row_.size(); ++k) {
        const double noise = row_.Noise(k);
        for (size_t output = 0; output < layout_.outputs; ++output) {
          const size_t j = layout_.IndexOf(output, row_.term(k));
          sums_.gradient.Add(j, slopes_[output] * row_.values()[k]);
          sums_.gradient_noise[j] += Square(noise * slopes_[output].high);
          variance += Square(noise * point_.high[j]);
          if (hessian_) continue;
          sums_.matrix.high[j] += weights_[output] * Square(row_.values()[k]);
          sums_.product.Add(j, products_[output] * row_.values()[k]);
        }
      }
    });
    sums_.weight += curvature;
    if (curvature > 0) sums_.margin_noise += curvature * curvature * variance;
  }

  // These three set the slopes, add all but the gradient, and return the row's curvature.
  double AddResidual() {
    const double residual = (slopes_[0] = margins_[0] - Extended{row_.target()}).high;
    AddLoss(residual * residual / 2, residual * residual);
    const double change = changes_[0].high;
    AddRise(change * residual, change * change / 2);
    AddCurvature(0, 0, 1);
    return 1;
  }

  double AddCount() {
    const double count = row_.target();
    const double margin = margins_[0].high;
    const double change = changes_[0].high;
    const auto mean_at = [](double log) {
      return log < -kPerfectFit ? 0 : std::exp(std::min(log, kLargestLogMean));
    };
    const double mean = mean_at(margin);
    const double correction = std::abs(margin) < kLargestLogMean ? mean * margins_[0].low : 0;
    slopes_[0] = Extended{mean} - Extended{count} + Extended{correction};
    const double before = (margins_[0] - changes_[0]).high;
    if (count > 0) {
      const double excess = (margins_[0] - Extended{std::log(count)}).high;
      const double half_deviance = std::abs(excess) < 1 ? count * (std::expm1(excess) - excess)
                                                        : mean - count * (1 + excess);
      AddLoss(mean - count * margin, 2 * half_deviance);
      sums_.moves += HighPower(change);
      sums_.strains += HighPower(change / (kLeastRoom + std::abs(before - std::log(count))));
    } else {
      AddLoss(mean, 2 * mean);
      AddMove(-margin, -before, -change);
    }
    magnitude_ += count;  // A count above zero keeps the objective from vanishing.
    if (std::abs(change) <= 1) {
      AddRise(-mean * std::expm1(-change), count * change);
    } else {
      AddRise(mean, mean_at(before));
      AddRise(0, count * change);
    }
    const double curvature = std::max(mean, kLeastCurvatureOverSlope * count);
    AddCurvature(0, 0, curvature);
    return curvature;
  }

  // The logistic loss is softmax with the negative class's margin held at zero.
  double AddClass() {
    const bool binary = layout_.outputs == 1;
    const size_t classes = fits_.size();
    const auto label = static_cast<size_t>(binary ? row_.target() < 0 : row_.target());
    const auto lead = [&](const std::vector<Extended>& all, size_t k) {
      return binary ? (k == label ? Extended{} : all[0] * row_.target()) : all[label] - all[k];
    };
    double largest_gain = 0;
    for (size_t k = 0; k < classes; ++k) {
      const Extended fit = lead(margins_, k);
      const Extended gain = lead(changes_, k);
      gains_[k] = gain.high;
      fits_[k] = (fit - gain).high;
      AddMove(fit.high, fits_[k], gain.high);
      largest_gain = std::max(largest_gain, std::abs(gain.high));
    }
    const double loss_before = largest_gain > 1 ? SetChances(label) : 0;
    for (size_t k = 0; k < classes; ++k) fits_[k] = lead(margins_, k).high;
    const double loss = SetChances(label);
    AddLoss(loss, 2 * loss);
    if (largest_gain > 1) {
      AddRise(loss, loss_before);
    } else {
      double excess = 0;
      for (size_t k = 0; k < classes; ++k) {
        excess += chances_[k] * std::expm1(gains_[k]);
        sums_.rise_magnitude += chances_[k] * std::abs(gains_[k]);
      }
      AddRise(0, std::log1p(excess));
    }
    return AddClassDerivatives(label);
  }

  // From the fits, of which the label's is zero. Returns the loss.
  double SetChances(size_t label) {
    const auto top = static_cast<size_t>(std::ranges::min_element(fits_) - fits_.begin());
    double others = 0;
    for (size_t k = 0; k < fits_.size(); ++k) {
      const double gap = fits_[k] - fits_[top];
      chances_[k] = gap > kPerfectFit ? 0 : std::exp(-gap);
      others += k == top ? 0 : chances_[k];
    }
    for (double& chance : chances_) chance /= 1 + others;
    return fits_[label] - fits_[top] + std::log1p(others);
  }

  double AddClassDerivatives(size_t label) {
    chances_[label] = std::max(chances_[label], kLeastCurvatureOverSlope);
    if (layout_.outputs == 1) {
      slopes_[0] = {-row_.target() * chances_[1 - label]};
      AddCurvature(0, 0, chances_[0] * chances_[1]);
      return chances_[0] * chances_[1];
    }
    double curvature = 0;
    Extended others;
    for (size_t k = 0; k < layout_.outputs; ++k) {
      slopes_[k] = {chances_[k]};
      if (k != label) others = others + slopes_[k];
      for (size_t l = 0; l < k; ++l) {
        AddCurvature(k, l, chances_[k] * chances_[l]);
        curvature += chances_[k] * chances_[l];
      }
    }
    slopes_[label] = -others;
    return curvature;
  }

  // As ContrastGram::Add, of which a wide model keeps the diagonal and the product by the probe.
  void AddCurvature(size_t first, size_t second, double weight) {
    if (hessian_) return hessian_->Add(first, second, weight, row_);
    const bool contrasts = first != second;
    const Extended product =
        (probe_margins_[first] - (contrasts ? probe_margins_[second] : Extended{})) * weight;
    products_[first] = products_[first] + product;
    weights_[first] += weight;
    if (!contrasts) return;
    products_[second] = products_[second] - product;
    weights_[second] += weight;
  }

  void AddLoss(double loss, double deviance) {
    value_ = value_ + Extended{loss};
    magnitude_ += std::abs(loss);
    deviance_ = deviance_ + Extended{deviance};
  }

  void AddRise(double up, double down) {
    sums_.rise += up - down;
    sums_.rise_magnitude += std::abs(up) + std::abs(down);
  }

  void AddMove(double fit, double before, double gain) {
    sums_.saturated += fit > kFaintestFit ? 1 : 0;
    const bool both_count = std::max(fit, before) < kPerfectFit;
    sums_.moves +=
        HighPower(both_count ? gain : std::min(fit, kPerfectFit) - std::min(before, kPerfectFit));
    if (gain < 0) sums_.strains += HighPower(gain / (kLeastRoom + std::abs(before)));
  }

  void AddGauge() {
    const Vector weights = FixGauge(layout_, sums_.matrix);
    for (size_t term = 0; term < weights.size(); ++term) {
      Extended sum;
      for (size_t k = 0; k < layout_.outputs; ++k) sum = sum + point_[layout_.IndexOf(k, term)];
      for (size_t k = 0; k < layout_.outputs; ++k) {
        sums_.gradient.Add(layout_.IndexOf(k, term), sum * weights[term]);
      }
    }
  }

  void AddRidge() {
    for (size_t j = 0; ridge_ > 0 && j < layout_.coefficients(); ++j) {
      AddLoss(ridge_ * Square(point_.high[j]) / 2, 0);
      AddRise(ridge_ * move_.high[j] * point_.high[j], ridge_ * Square(move_.high[j]) / 2);
      sums_.gradient.Add(j, point_[j] * ridge_);
      sums_.matrix.Add(hessian_ ? PackedIndex(layout_.size(), j, j) : j, {ridge_});
      if (!probe_.empty()) sums_.product.Add(j, probe_[j] * ridge_);
    }
  }

  static double Square(double value) { return value * value; }

  const ModelSpec& model_;
  const ParameterLayout layout_;
  RawRows row_;
  const ExtendedVector& point_;
  ExtendedVector move_;
  const double ridge_;
  const ExtendedVector& probe_;
  std::unique_ptr<ContrastGram> hessian_;  // Null in a wide model.
  // Of the row in hand: by output, and then by class.
  std::vector<Extended> margins_, changes_, slopes_, probe_margins_, products_;
  Vector weights_, fits_, gains_, chances_;
  Extended value_, deviance_;
  double magnitude_ = 0;
  ExactSums sums_;
};

}  // namespace

ExactSums NewtonPass(const ModelSpec& model, const Design& design, const ExactRequest& request,
                     Totals& totals) {
  return NewtonSums(model, design, request).Run(totals);
}

}  // namespace asysonata
