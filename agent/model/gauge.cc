#include "agent/model/gauge.h"

#include <algorithm>
#include <numeric>

#include "agent/model/row_block.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {

Vector GaugeWeights(const Kernels& kernels, const Design& design, const ParameterLayout& layout) {
  if (layout.outputs == 1) return {};
  Vector weights(layout.features, 0.0);
  Vector factors(design.rows, 0.1 / static_cast<double>(layout.outputs * layout.outputs));
  for (size_t row = 0; row < design.roles.weights.size(); ++row)
    factors[row] *= design.roles.weights[row];
  RowBlock(kernels, design, 0, design.rows).Squares(factors.data(), weights.data());
  if (layout.has_intercept) weights.push_back(std::reduce(factors.begin(), factors.end()));
  return weights;
}

void AddGauge(const ParameterLayout& layout, const Vector& weights, const Vector& x,
              Totals& totals) {
  const bool is_diagonal = totals.curvature.size() == layout.size();
  const bool is_packed = totals.curvature.size() > layout.size();
  for (size_t term = 0; term < weights.size(); ++term) {
    const double weight = weights[term];
    double sum = 0;
    for (size_t k = 0; k < layout.outputs; ++k) sum += x[layout.IndexOf(k, term)];
    totals.value += weight * sum * sum / 2;
    for (size_t k = 0; k < layout.outputs; ++k) {
      const size_t row = layout.IndexOf(k, term);
      totals.gradient[row] += weight * sum;
      if (is_diagonal) totals.curvature[row] += weight;
      for (size_t l = 0; is_packed && l <= k; ++l) {
        totals.curvature[PackedIndex(layout.size(), row, layout.IndexOf(l, term))] += weight;
      }
    }
  }
}

Vector FixGauge(const ParameterLayout& layout, ExtendedVector& packed) {
  Vector weights;
  for (size_t term = 0; layout.outputs > 1 && term < layout.terms(); ++term) {
    const auto at = [&](size_t k, size_t l) {
      return PackedIndex(layout.size(), layout.IndexOf(k, term), layout.IndexOf(l, term));
    };
    double& weight = weights.emplace_back(0);
    for (size_t k = 0; k < layout.outputs; ++k) {
      weight += packed.high[at(k, k)] / static_cast<double>(layout.outputs * layout.outputs);
    }
    for (size_t k = 0; k < layout.outputs; ++k) {
      for (size_t l = 0; l <= k; ++l) packed.Add(at(k, l), {weight});
    }
  }
  return weights;
}

void AddGaugeGradient(const ParameterLayout& layout, const Vector& weights,
                      const ExtendedVector& point, ExtendedVector& gradient) {
  for (size_t term = 0; term < weights.size(); ++term) {
    Extended sum;
    for (size_t k = 0; k < layout.outputs; ++k) sum = sum + point[layout.IndexOf(k, term)];
    for (size_t k = 0; k < layout.outputs; ++k) {
      gradient.Add(layout.IndexOf(k, term), sum * weights[term]);
    }
  }
}

Vector WithZeroSums(const ParameterLayout& layout, size_t first_term, Vector x) {
  for (size_t term = first_term; layout.outputs > 1 && term < layout.terms(); ++term) {
    double mean = 0;
    for (size_t k = 0; k < layout.outputs; ++k) mean += x[layout.IndexOf(k, term)] / layout.outputs;
    for (size_t k = 0; k < layout.outputs; ++k) x[layout.IndexOf(k, term)] -= mean;
  }
  return x;
}

Vector WithLeastPenalty(const ParameterLayout& layout, const PenaltyWeights& penalty, Vector x) {
  const size_t classes = layout.outputs;
  Vector sorted(classes);
  for (size_t feature = 0; classes > 1 && feature < layout.features; ++feature) {
    for (size_t k = 0; k < classes; ++k) sorted[k] = x[layout.IndexOf(k, feature)];
    std::ranges::sort(sorted);
    double shift = (sorted[(classes - 1) / 2] + sorted[classes / 2]) / 2;
    const double mean = std::reduce(sorted.begin(), sorted.end()) / classes;
    // With `below` of the coefficients under it, the penalty's slope in the shift is linear.
    for (size_t below = 0; penalty.l2 > 0 && below <= classes; ++below) {
      shift = mean - penalty.l1 / penalty.l2 * (2.0 * below - classes) / classes;
      if (below > 0) shift = std::max(shift, sorted[below - 1]);
      if (below == classes || shift <= sorted[below]) break;
    }
    for (size_t k = 0; k < classes; ++k) x[layout.IndexOf(k, feature)] -= shift;
  }
  return x;
}

}  // namespace asysonata
