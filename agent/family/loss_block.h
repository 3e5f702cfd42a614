#ifndef ASYSONATA_AGENT_FAMILY_LOSS_BLOCK_H_
#define ASYSONATA_AGENT_FAMILY_LOSS_BLOCK_H_

#include <cstddef>

namespace asysonata {

// A few consecutive rows, as a pass in doubles hands them to a family. `margins`, `slopes` and
// `curvatures` each hold `outputs` runs of `rows` values; `targets` and `scratch` hold one.
struct LossBlock {
  size_t rows = 0;
  size_t outputs = 1;
  const double* margins = nullptr;
  const double* targets = nullptr;
  // The derivatives of each row's loss in its margins.
  double* slopes = nullptr;
  // The second derivatives, or whatever RowFamily::SecondDerivatives makes them from.
  double* curvatures = nullptr;
  double* scratch = nullptr;
  // See LossTraits::has_shape.
  double shape = 0;
  // Null, or one run. Only the weighted functions of RowFamily read it.
  const double* weights = nullptr;
};

struct LossSum {
  double value = 0;
  double magnitude = 0;  // See Totals.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_LOSS_BLOCK_H_
