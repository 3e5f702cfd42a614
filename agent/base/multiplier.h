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
  static constexpr size_t kCacheLineBytes = 64;
  // It is aligned by hand. glibc before 2.38 seldom reuses an aligned block that was freed, so a
  // daemon that takes one for each pass would grow for ever.
  struct Scratch {
    double values[kProductScratch + kCacheLineBytes / sizeof(double)];
  };

  ProductKernel* kernel_;
  std::unique_ptr<Scratch> scratch_;  // Made when first needed.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_MULTIPLIER_H_
