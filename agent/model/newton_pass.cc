#include <memory>
#include <utility>
#include <vector>

#include "agent/base/limits.h"
#include "agent/model/exact_passes.h"
#include "agent/model/gauge.h"
#include "agent/model/raw_rows.h"

namespace asysonata {
namespace {

class NewtonSums {
 public:
  NewtonSums(const Design& design, const ConvexFamily& family, const ParameterLayout& layout,
             const ExactRequest& request, double shape)
      : family_(family),
        layout_(layout),
        row_(design, layout_),
        point_(request.point),
        move_(ExtendedVector::Zeros(layout_.size())),
        probe_(request.probe),
        loss_(layout_.outputs),
        probe_margins_(layout_.outputs),
        products_(layout_.outputs),
        weights_(layout_.outputs),
        sums_{.gradient = move_, .gradient_noise = Vector(layout_.size(), 0.0)} {
    loss_.shape = shape;
    for (size_t j = 0; j < request.from.size(); ++j) move_.Set(j, point_[j] - request.from[j]);
    if (layout_.size() <= kMaxDenseParameters) {
      hessian_ = std::make_unique<ContrastGram>(layout_);
    } else {
      sums_.matrix = sums_.product = sums_.gradient;
    }
  }

  NewtonTerms Run() {
    while (row_.Next()) AddRow();
    if (hessian_) {
      sums_.matrix = std::move(*hessian_).Pack();
      AddGaugeGradient(layout_, FixGauge(layout_, sums_.matrix), point_, sums_.gradient);
    }
    sums_.deviance = row_sums_.deviance.high;
    sums_.rise = row_sums_.rise;
    sums_.rise_magnitude = row_sums_.rise_magnitude;
    sums_.moves = row_sums_.moves;
    sums_.strains = row_sums_.strains;
    sums_.saturated = row_sums_.saturated;
    return {row_sums_.value, row_sums_.magnitude, std::move(sums_)};
  }

 private:
  void AddRow() {
    loss_.target = row_.target();
    WithFastFma([&] {
      for (size_t k = 0; k < layout_.outputs; ++k) {
        loss_.margins[k] = row_.Margin(point_, k);
        loss_.changes[k] = row_.Margin(move_, k);
        if (!probe_.empty()) probe_margins_[k] = row_.Margin(probe_, k);
        products_[k] = {};
        weights_[k] = 0;
      }
    });
    if (row_.offset() != 0) loss_.margins[0] = loss_.margins[0] + Extended{row_.offset()};
    AddWeightedRow(family_, row_.weight(), loss_, row_sums_);
    const double curvature = AddCurvatures();
    double variance = Square(loss_.target_leverage * ReadingNoise(loss_.target));
    WithFastFma([&] {
      for (size_t k = 0; k < row_.size(); ++k) {
        const double noise = row_.Noise(k);
        for (size_t output = 0; output < layout_.outputs; ++output) {
          const size_t j = layout_.IndexOf(output, row_.term(k));
          sums_.gradient.Add(j, loss_.slopes[output] * row_.values()[k]);
          sums_.gradient_noise[j] += Square(noise * loss_.slopes[output].high);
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

  // Adds those of the row in hand, and returns their sum.
  double AddCurvatures() {
    auto weight = loss_.curvatures.begin();
    if (layout_.outputs == 1) {
      AddCurvature(0, 0, *weight);
      return *weight;
    }
    double sum = 0;
    for (size_t k = 0; k < layout_.outputs; ++k) {
      for (size_t l = 0; l < k; ++l, ++weight) {
        AddCurvature(k, l, *weight);
        sum += *weight;
      }
    }
    return sum;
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

  static double Square(double value) { return value * value; }

  const ConvexFamily& family_;
  const ParameterLayout layout_;
  RawRows row_;
  const ExtendedVector& point_;
  ExtendedVector move_;
  const ExtendedVector& probe_;
  std::unique_ptr<ContrastGram> hessian_;  // Null in a wide model.
  // Of the row in hand, by output.
  ExactRow loss_;
  std::vector<Extended> probe_margins_, products_;
  Vector weights_;
  RowSums row_sums_;
  ExactSums sums_;
};

}  // namespace

NewtonTerms NewtonPass(const Design& design, const ConvexFamily& family,
                       const ParameterLayout& layout, const ExactRequest& request, double shape) {
  return NewtonSums(design, family, layout, request, shape).Run();
}

}  // namespace asysonata
