#ifndef ASYSONATA_AGENT_BASE_MULTIPLIER_H_
#define ASYSONATA_AGENT_BASE_MULTIPLIER_H_

#include <cstddef>
#include <memory>

#include "agent/base/instruction_sets.h"
#include "agent/base/product_kernel.h"

namespace asysonata {

// Takes products of matrices, on one thread. Eigen's own cannot choose their instruction set at run
// time.
class Multiplier {
 public:
  explicit Multiplier(InstructionSet set = AvailableInstructionSets().front());

  // Adds entry (i, j) of the product to sum[i * stride + j], which is no entry of an operand.
  void Add(const Product& product, double* sum, size_t stride);

 private:
  struct alignas(64) Scratch {
    double values[kProductScratch];
  };

  ProductKernel* kernel_;
  std::unique_ptr<Scratch> scratch_;  // Made when first needed.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_MULTIPLIER_H_
