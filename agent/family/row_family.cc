#include "agent/family/row_family.h"

namespace asysonata {

Vector StartAgainstOffsets(const StartData& data) {
  Vector start(data.parameters, 0.0);
  start.back() = -data.mean_offset;
  return start;
}

// SumLoss gives only a block's total, so each row is a block of its own.
LossSum RowFamily::SumWeightedLoss(const Kernels& kernels, const LossBlock& block) const {
  if (block.weights == nullptr) return SumLoss(kernels, block);
  Vector margins(block.outputs);
  Vector slopes(block.outputs);
  Vector curvatures(block.outputs);
  LossBlock row = block;
  row.rows = 1;
  row.margins = margins.data();
  row.slopes = slopes.data();
  row.curvatures = curvatures.data();
  LossSum sum;
  for (size_t r = 0; r < block.rows; ++r) {
    for (size_t k = 0; k < block.outputs; ++k) margins[k] = block.margins[k * block.rows + r];
    row.targets = block.targets + r;
    const LossSum term = SumLoss(kernels, row);
    sum.value += block.weights[r] * term.value;
    sum.magnitude += block.weights[r] * term.magnitude;
    for (size_t k = 0; k < block.outputs; ++k) {
      block.slopes[k * block.rows + r] = block.weights[r] * slopes[k];
      block.curvatures[k * block.rows + r] = curvatures[k];
    }
  }
  return sum;
}

const double* RowFamily::WeightedSecondDerivatives(const LossBlock& block, size_t first_output,
                                                   size_t second_output) const {
  const double* plain = SecondDerivatives(block, first_output, second_output);
  if (block.weights == nullptr) return plain;
  for (size_t r = 0; r < block.rows; ++r) block.scratch[r] = block.weights[r] * plain[r];
  return block.scratch;
}

}  // namespace asysonata
