#include "agent/model/row_pass.h"

#include <algorithm>
#include <numeric>

#include "agent/optim/packed_matrix.h"

namespace asysonata {

RowPass::RowPass(const Kernels& kernels, const Design& design, const RowFamily& family,
                 const ParameterLayout& layout, Curvature curvature)
    : kernels_(kernels),
      design_(design),
      family_(family),
      layout_(layout),
      curvature_(curvature),
      block_rows_(RowBlock::RowsFor(design)),
      margins_(layout_.outputs * block_rows_),
      slopes_(margins_.size()),
      curvatures_(margins_.size()),
      weights_(block_rows_) {}

void RowPass::Run(const Vector& x, size_t first, size_t last, Totals& totals) {
  const bool dense = curvature_ != Curvature::kNone && curvature_ != Curvature::kDiagonal;
  const size_t stride = GramStride(layout_.features);
  hessian_.clear();
  for (size_t k = 0; dense && k < layout_.outputs; ++k) {
    for (size_t l = k; l < layout_.outputs; ++l) {
      hessian_.push_back({k, l, Vector(stride * stride, 0.0), Vector(layout_.features, 0.0)});
    }
  }
  totals.value = totals.magnitude = 0;
  totals.gradient.assign(x.size(), 0.0);
  totals.curvature.assign(
      CurvatureSize({.dimension = static_cast<int>(x.size()), .curvature = curvature_}), 0.0);
  for (size_t row = first; row < last; row += block_rows_) {
    AddBlock(x, row, std::min(block_rows_, last - row), totals);
  }
  PackHessian(totals.curvature);
}

void RowPass::AddBlock(const Vector& x, size_t first, size_t rows, Totals& totals) {
  const RowBlock block(kernels_, design_, first, rows);
  const auto sum_of = [rows](const double* values) { return std::reduce(values, values + rows); };
  for (size_t k = 0; k < layout_.outputs; ++k) {
    const double intercept = layout_.has_intercept ? x[layout_.coefficients() + k] : 0;
    block.Margins(x.data() + k * layout_.features, intercept, &margins_[k * rows]);
  }
  const LossBlock loss{.rows = rows,
                       .outputs = layout_.outputs,
                       .margins = margins_.data(),
                       .targets = &design_.targets[first],
                       .slopes = slopes_.data(),
                       .curvatures = curvatures_.data(),
                       .scratch = weights_.data()};
  const LossSum sum = family_.SumLoss(kernels_, loss);
  totals.value += sum.value;
  totals.magnitude += sum.magnitude;
  for (size_t k = 0; k < layout_.outputs; ++k) {
    const size_t intercept = layout_.coefficients() + k;
    block.Accumulate(&slopes_[k * rows], totals.gradient.data() + k * layout_.features);
    if (layout_.has_intercept) totals.gradient[intercept] += sum_of(&slopes_[k * rows]);
    if (curvature_ != Curvature::kDiagonal) continue;
    const double* weights = family_.SecondDerivatives(loss, k, k);
    block.Squares(weights, totals.curvature.data() + k * layout_.features);
    if (layout_.has_intercept) totals.curvature[intercept] += sum_of(weights);
  }
  for (HessianBlock& part : hessian_) {
    const double* weights = family_.SecondDerivatives(loss, part.first_output, part.second_output);
    block.Gram(weights, part.gram.data(), scratch_);
    if (!layout_.has_intercept) continue;
    block.Accumulate(weights, part.weighted_sum.data());
    part.total_weight += sum_of(weights);
  }
}

void RowPass::PackHessian(Vector& packed) const {
  const size_t features = layout_.features;
  const auto set = [&](size_t a, size_t b, double value) {
    packed[PackedIndex(layout_.size(), std::max(a, b), std::min(a, b))] = value;
  };
  for (const auto& [k, l, gram, weighted_sum, total_weight] : hessian_) {
    for (size_t i = 0; i < layout_.terms(); ++i) {
      for (size_t j = i; j < layout_.terms(); ++j) {
        const double value = j < features   ? gram[i * GramStride(features) + j]
                             : i < features ? weighted_sum[i]
                                            : total_weight;
        set(layout_.IndexOf(k, i), layout_.IndexOf(l, j), value);
        if (k != l) set(layout_.IndexOf(k, j), layout_.IndexOf(l, i), value);
      }
    }
  }
}

}  // namespace asysonata
