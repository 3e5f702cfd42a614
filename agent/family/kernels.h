#ifndef ASYSONATA_AGENT_FAMILY_KERNELS_H_
#define ASYSONATA_AGENT_FAMILY_KERNELS_H_

#include <cstddef>
#include <span>

#include "agent/base/instruction_sets.h"

namespace asysonata {

// A few consecutive dense rows, which fit in the cache.
struct DenseBlock {
  const double* values;
  size_t rows;
  size_t columns;
};

// The inner loops of a pass over the rows. They are compiled once for each instruction set, and the
// best that the processor has is chosen at run time.
struct Kernels {
  const char* name;
  InstructionSet instruction_set;
  // margins[r] = intercept + row_r . weights
  void (*margins)(DenseBlock block, const double* weights, double intercept, double* margins);
  // sum += the sum over r of factors[r] row_r. This and `margins` prefetch the block that follows.
  void (*accumulate)(DenseBlock block, const double* factors, double* sum);
  // The same with each value squared.
  void (*squares)(DenseBlock block, const double* factors, double* sum);
  // Returns the sum of log(1 + exp(-y m)), and gives each term's two derivatives in m. The labels
  // are 1 or -1, and `rows` is at most 1,000, or a product overflows.
  double (*logistic)(size_t rows, const double* margins, const double* labels, double* slopes,
                     double* curvatures);
  void (*exponentiate)(size_t count, double* values);
};

// Those that this processor can run, the fastest first.
std::span<const Kernels* const> AvailableKernels();

inline const Kernels& BestKernels() { return *AvailableKernels().front(); }

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_KERNELS_H_
