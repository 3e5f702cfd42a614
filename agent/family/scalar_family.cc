#include "agent/family/scalar_family.h"

#include <algorithm>
#include <cmath>

namespace asysonata {

LossSum ScalarFamily::SumLoss(const Kernels& /*kernels*/, const LossBlock& block) const {
  LossSum sum;
  for (size_t r = 0; r < block.rows; ++r) {
    const Terms terms = At(block.targets[r], block.margins[r], block.shape);
    sum.value += terms.loss;
    sum.magnitude += terms.magnitude;
    block.slopes[r] = terms.slope;
    block.curvatures[r] = terms.curvature;
  }
  return sum;
}

void ScalarFamily::AddExactRow(ExactRow& row, RowSums& row_sums) const {
  const Terms terms = At(row.target, row.margins[0].high, row.shape);
  // The margin's low part matters only while it is small beside the scale on which the loss bends.
  const double low = std::abs(row.margins[0].high) < kPerfectFit ? row.margins[0].low : 0;
  row.slopes[0] = Extended{terms.slope} + Extended{terms.curvature * low};
  row.curvatures[0] = std::max(terms.curvature, kLeastCurvatureOverSlope * std::abs(terms.slope) /
                                                    std::max(std::abs(row.margins[0].high), 1.0));
  row_sums.AddLoss(terms.loss, 2 * terms.loss);
  row_sums.magnitude += row_sums.weight * (terms.magnitude - terms.loss);

  const double change = row.changes[0].high;
  const double before = (row.margins[0] - row.changes[0]).high;
  AddMove(row.target, before, change, row_sums);
  if (change == 0) return;
  // Over a tiny move the losses would cancel, and the trapezoid rule is exact to all digits.
  const Terms earlier = At(row.target, before, row.shape);
  if (std::abs(terms.curvature - earlier.curvature) <= 1e-6 * terms.curvature &&
      std::abs(change) <= 1e-6 * std::max(std::abs(before), 1.0)) {
    row_sums.AddRise(change * terms.slope / 2, -change * earlier.slope / 2);
  } else {
    row_sums.AddRise(terms.loss, earlier.loss);
  }
}

}  // namespace asysonata
