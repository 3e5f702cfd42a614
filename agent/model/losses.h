#ifndef ASYSONATA_AGENT_MODEL_LOSSES_H_
#define ASYSONATA_AGENT_MODEL_LOSSES_H_

#include <cstddef>

#include "agent/model/kernels.h"
#include "agent/spec/spec.h"

namespace asysonata {

struct LossSum {
  double value = 0;
  double magnitude = 0;  // See Totals.
};

// The terms of a block of rows. With K outputs a row (the classes of softmax, else one), `margins`
// holds K runs of `rows` values, and `slopes` receives the derivatives in the same layout. So does
// `curvatures`: the second derivatives, but for softmax the probabilities, from which they follow,
// and for the robust loss a positive stand-in.
LossSum SumLoss(const Kernels& kernels, Loss loss, size_t rows, size_t outputs,
                const double* margins, const double* targets, double* slopes, double* curvatures);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_LOSSES_H_
