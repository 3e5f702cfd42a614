#ifndef ASYSONATA_AGENT_MODEL_HESSIAN_SUM_H_
#define ASYSONATA_AGENT_MODEL_HESSIAN_SUM_H_

#include <cstddef>
#include <memory>

#include "agent/family/row_family.h"
#include "agent/model/parameter_layout.h"
#include "agent/model/row_block.h"

namespace asysonata {

// The Hessian of the data term, summed a batch of rows at a time. Its entry for term i of output k
// and term j of output l is the sum over the rows of w_kl x_i x_j, where w is the loss's second
// derivative in the margins. That is symmetric in k and l, and in i and j, so only the entries with
// k <= l and i <= j are summed.
class HessianSum {
 public:
  // The rows to add at once: enough to repay going through the whole sum. Short rows are not
  // copied for the product, so they must stay near in the cache.
  static size_t BatchRows(const Design& design) {
    return static_cast<size_t>(design.features) <= kLongestRowInPlace ? kProductRows / 2
                                                                      : kProductRows;
  }

  // `family` must outlive the result.
  static std::unique_ptr<HessianSum> For(const Kernels& kernels, const Design& design,
                                         const RowFamily& family, const ParameterLayout& layout);
  virtual ~HessianSum() = default;

  // `loss` has the `curvatures` that the family's SumLoss gave for these rows, and a `scratch`.
  virtual void Add(const RowBlock& block, const LossBlock& loss) = 0;

  // Overwrites a packed matrix over all the parameters.
  virtual void Pack(Vector& packed) const = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_HESSIAN_SUM_H_
