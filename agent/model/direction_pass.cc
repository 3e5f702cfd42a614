#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "agent/base/limits.h"
#include "agent/model/exact_passes.h"
#include "agent/model/gauge.h"
#include "agent/model/raw_rows.h"

namespace asysonata {
namespace {

// A gain within this share of the sizes of its terms is zero but for rounding in the cells: rows
// with 0.1 + 0.2 and with 0.3 lie on one boundary. A real gain is clearly more.
constexpr double kTieShare = 1e-15;
constexpr double kClearGainShare = 1e-12;

double LargestCell(const RawRows& row) {
  double largest = 0;
  for (const double value : row.values()) largest = std::max(largest, std::abs(value));
  return largest;
}

class DirectionSums {
 public:
  DirectionSums(const Design& design, const ConvexFamily& family, const ParameterLayout& layout,
                const ExactRequest& request)
      : family_(family),
        layout_(layout),
        row_(design, layout_),
        least_gains_{family.MarginOfFit(-1, request.least_gain),
                     family.MarginOfFit(1, request.least_gain)},
        tests_(request.kind == ExactRequest::Kind::kRecession),
        direction_(tests_ ? ExtendedVector::From(request.direction)
                          : ExtendedVector::Zeros(layout_.size())),
        levels_rows_(tests_ || request.direction.empty()),
        margins_(layout_.outputs),
        sizes_(layout_.outputs) {
    // Every answer has the same sizes, so that a peer's can be checked without its request.
    sums_.gradient = ExtendedVector::Zeros(request.point.size());
    sums_.gradient_noise.assign(request.point.size(), 0.0);
    if (layout_.size() > kMaxDenseParameters) {
      sums_.matrix = ExtendedVector::Zeros(layout_.size());
      sums_.product = sums_.gradient;
    } else {
      gram_ = std::make_unique<ContrastGram>(layout_);
    }
  }

  DirectionTerms Run() {
    while (row_.Next()) AddRow();
    if (gram_) {
      sums_.matrix = std::move(*gram_).Pack();
      FixGauge(layout_, sums_.matrix);
    }
    return {std::move(sums_), least_weight_};
  }

 private:
  void AddRow() {
    for (size_t output = 0; output < layout_.outputs; ++output) {
      margins_[output] = row_.Margin(direction_, output);
      sizes_[output] = 0;
      for (size_t k = 0; k < row_.size(); ++k) {
        sizes_[output] +=
            std::abs(direction_.high[layout_.IndexOf(output, row_.term(k))]) * row_.RoundedSize(k);
      }
    }
    weight_ = levels_rows_ ? std::pow(std::max(LargestCell(row_), 1e-150), -2) : 1;
    least_weight_ = std::min(least_weight_, weight_);
    const double target = row_.target();
    if (layout_.outputs == 1) {
      const double side = family_.RecessionSide(target, 0);
      if (!CountFit(margins_[0].high, side, sizes_[0]) && gram_) gram_->Add(0, 0, weight_, row_);
      if (!gram_) AddToDiagonal(0, side);
      return;
    }
    // With one margin a class, only the label's lead over each of the others counts.
    const auto label = static_cast<size_t>(target);
    for (size_t other = 0; other < layout_.outputs; ++other) {
      if (!gram_) AddToDiagonal(other, family_.RecessionSide(target, other));
      if (other == label) continue;
      const double gain = (margins_[label] - margins_[other]).high;
      if (!CountFit(gain, 1, sizes_[label] + sizes_[other]) && gram_) {
        gram_->Add(label, other, weight_, row_);
      }
    }
  }

  // Counts one fit, and returns whether it is left out of the Gram matrix.
  bool CountFit(double change, double side, double size) {
    const double gain = Gain(change, side);
    const bool improved = gain > kClearGainShare * size;
    ++(improved ? sums_.improved : gain < -kTieShare * size ? sums_.worsened : sums_.unmoved);
    return improved && gain > least_gains_[side > 0 ? 1 : 0];
  }

  void AddToDiagonal(size_t output, double side) {
    for (size_t k = 0; k < row_.size(); ++k) {
      const double value = row_.values()[k];
      sums_.matrix.high[layout_.IndexOf(output, row_.term(k))] +=
          tests_ ? std::max(-Gain(Part(output, k), side), 0.0) : weight_ * value * value;
    }
  }

  static double Gain(double change, double side) {
    return side == 0 ? -std::abs(change) : side * change;
  }

  double Part(size_t output, size_t k) const {
    return direction_.high[layout_.IndexOf(output, row_.term(k))] * row_.values()[k];
  }

  const ConvexFamily& family_;
  const ParameterLayout layout_;
  RawRows row_;
  const std::array<double, 2> least_gains_;  // In the margin, as it falls and as it rises.
  const bool tests_;
  const ExtendedVector direction_;
  // Weights do not change the rank, and one row of fill values would otherwise hide all others. But
  // the features' spreads, by which runaways are named, need the rows as they are.
  const bool levels_rows_;
  std::unique_ptr<ContrastGram> gram_;  // Null in a wide model.
  // Of the row in hand.
  std::vector<Extended> margins_;
  Vector sizes_;
  double weight_ = 1;
  double least_weight_ = 1;
  ExactSums sums_;
};

}  // namespace

DirectionTerms DirectionPass(const Design& design, const ConvexFamily& family,
                             const ParameterLayout& layout, const ExactRequest& request) {
  return DirectionSums(design, family, layout, request).Run();
}

}  // namespace asysonata
