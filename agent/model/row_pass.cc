#include "agent/model/row_pass.h"

#include <algorithm>
#include <numeric>

#include "agent/base/large_pages.h"

namespace asysonata {

RowPass::RowPass(const Kernels& kernels, const Design& design, const RowFamily& family,
                 const ParameterLayout& layout, Curvature curvature, double shape)
    : kernels_(kernels),
      design_(design),
      family_(family),
      layout_(layout),
      curvature_(curvature),
      shape_(shape),
      block_rows_(RowBlock::RowsFor(design)),
      batch_rows_(HessianSum::BatchRows(design)),
      margins_(layout_.outputs * block_rows_),
      slopes_(margins_.size()),
      curvatures_(margins_.size()),
      scratch_(batch_rows_) {}

void RowPass::Run(const Vector& x, size_t first, size_t last, Totals& totals) {
  const ProblemTraits traits{.dimension = static_cast<int>(x.size()), .curvature = curvature_};
  if (HasMatrix(traits)) {
    hessian_ = HessianSum::For(kernels_, design_, family_, layout_);
    batch_curvatures_.resize(layout_.outputs * batch_rows_);
  }
  totals.value = totals.magnitude = 0;
  totals.gradient.assign(x.size(), 0.0);
  const size_t size = CurvatureSize(traits);
  ReserveInLargePages(size, totals.curvature);
  totals.curvature.assign(size, 0.0);
  for (size_t row = first; row < last; row += batch_rows_) {
    AddBatch(x, row, std::min(batch_rows_, last - row), totals);
  }
  if (hessian_) hessian_->Pack(totals.curvature);
}

void RowPass::AddBatch(const Vector& x, size_t first, size_t rows, Totals& totals) {
  for (size_t done = 0; done < rows; done += block_rows_) {
    const size_t count = std::min(block_rows_, rows - done);
    AddBlock(x, first + done, count, totals);
    for (size_t k = 0; hessian_ && k < layout_.outputs; ++k) {
      std::copy_n(&curvatures_[k * count], count, &batch_curvatures_[k * rows + done]);
    }
  }
  if (!hessian_) return;
  hessian_->Add(RowBlock(kernels_, design_, first, rows), {.rows = rows,
                                                           .outputs = layout_.outputs,
                                                           .curvatures = batch_curvatures_.data(),
                                                           .scratch = scratch_.data(),
                                                           .weights = WeightsFrom(first)});
}

const double* RowPass::WeightsFrom(size_t first) const {
  return design_.roles.weights.empty() ? nullptr : &design_.roles.weights[first];
}

void RowPass::AddBlock(const Vector& x, size_t first, size_t rows, Totals& totals) {
  const RowBlock block(kernels_, design_, first, rows);
  const auto sum_of = [rows](const double* values) { return std::reduce(values, values + rows); };
  for (size_t k = 0; k < layout_.outputs; ++k) {
    const double intercept = layout_.has_intercept ? x[layout_.coefficients() + k] : 0;
    block.Margins(x.data() + k * layout_.features, intercept, &margins_[k * rows]);
  }
  for (size_t r = 0; !design_.roles.offsets.empty() && r < rows; ++r)
    margins_[r] += design_.roles.offsets[first + r];
  const LossBlock loss{.rows = rows,
                       .outputs = layout_.outputs,
                       .margins = margins_.data(),
                       .targets = &design_.targets[first],
                       .slopes = slopes_.data(),
                       .curvatures = curvatures_.data(),
                       .scratch = scratch_.data(),
                       .shape = shape_,
                       .weights = WeightsFrom(first)};
  const LossSum sum = family_.SumWeightedLoss(kernels_, loss);
  totals.value += sum.value;
  totals.magnitude += sum.magnitude;
  for (size_t k = 0; k < layout_.outputs; ++k) {
    const size_t intercept = layout_.coefficients() + k;
    block.Accumulate(&slopes_[k * rows], totals.gradient.data() + k * layout_.features);
    if (layout_.has_intercept) totals.gradient[intercept] += sum_of(&slopes_[k * rows]);
    if (curvature_ != Curvature::kDiagonal) continue;
    const double* weights = family_.WeightedSecondDerivatives(loss, k, k);
    block.Squares(weights, totals.curvature.data() + k * layout_.features);
    if (layout_.has_intercept) totals.curvature[intercept] += sum_of(weights);
  }
}

}  // namespace asysonata
