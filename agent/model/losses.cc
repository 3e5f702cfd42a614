#include "agent/model/losses.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

struct LossBlock {
  size_t rows;
  const double* margins;
  const double* targets;
  double* slopes;
  double* curvatures;
};

LossSum LeastSquares(const LossBlock& block) {
  LossSum sum;
  for (size_t r = 0; r < block.rows; ++r) {
    const double residual = block.margins[r] - block.targets[r];
    sum.value += residual * residual / 2;
    sum.magnitude += std::abs(residual) * (std::abs(block.margins[r]) + std::abs(block.targets[r]));
    block.slopes[r] = residual;
    block.curvatures[r] = 1;
  }
  return sum;
}

LossSum Poisson(const Kernels& kernels, const LossBlock& block) {
  std::copy_n(block.margins, block.rows, block.curvatures);
  kernels.exponentiate(block.rows, block.curvatures);
  LossSum sum;
  for (size_t r = 0; r < block.rows; ++r) {
    const double mean = block.curvatures[r];
    sum.value += mean - block.targets[r] * block.margins[r];
    sum.magnitude += mean + std::abs(block.targets[r] * block.margins[r]);
    block.slopes[r] = mean - block.targets[r];
  }
  return sum;
}

// V(r) = r^3/4 - 3r/4 + 1/2 on [-1, 1], and constant outside. Its second derivative, 3r/2, changes
// sign and vanishes at the origin, so the stand-in is the bound on it, and a little where V is
// flat. Far out that fades too, or one huge cell would hold its coefficient still for ever.
LossSum Robust(const LossBlock& block) {
  constexpr double kFarMargin = 100;
  LossSum sum;
  for (size_t r = 0; r < block.rows; ++r) {
    const double fit = std::clamp(block.targets[r] * block.margins[r], -1.0, 1.0);
    sum.value += (1 - fit) * (1 - fit) * (2 + fit) / 4;
    block.slopes[r] = block.targets[r] * 0.75 * (fit * fit - 1);
    const double nearness = kFarMargin / std::max(std::abs(block.margins[r]), kFarMargin);
    block.curvatures[r] =
        std::abs(fit) < 1 ? 1.5 : 0.03 * (nearness * nearness) * (nearness * nearness);
  }
  sum.magnitude = sum.value;
  return sum;
}

LossSum Softmax(const Kernels& kernels, const LossBlock& block, size_t classes) {
  const size_t rows = block.rows;
  double* shares = block.curvatures;
  LossSum sum;
  for (size_t r = 0; r < rows; ++r) {
    double top = block.margins[r];
    for (size_t k = 1; k < classes; ++k) top = std::max(top, block.margins[k * rows + r]);
    for (size_t k = 0; k < classes; ++k) {
      shares[k * rows + r] = std::max(block.margins[k * rows + r] - top, -300.0);
    }
    sum.value += top - block.margins[static_cast<size_t>(block.targets[r]) * rows + r];
  }
  kernels.exponentiate(classes * rows, shares);
  for (size_t r = 0; r < rows; ++r) {
    // Summing the other classes apart keeps the slope accurate when the label's share is near one.
    const size_t label = static_cast<size_t>(block.targets[r]) * rows + r;
    double others = 0;
    for (size_t at = r; at < classes * rows; at += rows) others += at == label ? 0 : shares[at];
    const double total = others + shares[label];
    sum.value += std::log1p(others + (shares[label] - 1));
    for (size_t at = r; at < classes * rows; at += rows) block.slopes[at] = shares[at] /= total;
    block.slopes[label] = -others / total;
  }
  sum.magnitude = sum.value;
  return sum;
}

}  // namespace

LossSum SumLoss(const Kernels& kernels, Loss loss, size_t rows, size_t outputs,
                const double* margins, const double* targets, double* slopes, double* curvatures) {
  const LossBlock block{rows, margins, targets, slopes, curvatures};
  switch (loss) {
    case Loss::kLogistic: {
      const double value = kernels.logistic(rows, margins, targets, slopes, curvatures);
      return {value, value};
    }
    case Loss::kSoftmax:
      return Softmax(kernels, block, outputs);
    case Loss::kPoisson:
      return Poisson(kernels, block);
    case Loss::kRobust:
      return Robust(block);
    default:
      return LeastSquares(block);
  }
}

}  // namespace asysonata
