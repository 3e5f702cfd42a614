#ifndef ASYSONATA_AGENT_MODEL_ROW_PASS_H_
#define ASYSONATA_AGENT_MODEL_ROW_PASS_H_

#include <cstddef>
#include <memory>

#include "agent/family/row_family.h"
#include "agent/model/hessian_sum.h"
#include "agent/model/parameter_layout.h"
#include "agent/model/row_block.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// One pass over a range of rows, for the data term alone. Margins, loss, gradient and curvature are
// all taken from a block while it is in the cache, so the rows are read from memory once.
class RowPass {
 public:
  RowPass(const Kernels& kernels, const Design& design, const RowFamily& family,
          const ParameterLayout& layout, Curvature curvature, double shape = 0);

  // Overwrites `totals` with the sums over rows `first` to `last`, the last excluded.
  void Run(const Vector& x, size_t first, size_t last, Totals& totals);

 private:
  // A batch is several blocks, which the Hessian takes together.
  void AddBatch(const Vector& x, size_t first, size_t rows, Totals& totals);
  const double* WeightsFrom(size_t first) const;
  void AddBlock(const Vector& x, size_t first, size_t rows, Totals& totals);

  const Kernels& kernels_;
  const Design& design_;
  const RowFamily& family_;
  ParameterLayout layout_;
  Curvature curvature_;
  double shape_;
  size_t block_rows_;
  size_t batch_rows_;
  Vector margins_, slopes_, curvatures_, scratch_, batch_curvatures_;
  std::unique_ptr<HessianSum> hessian_;  // Null unless the curvature is a matrix.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_ROW_PASS_H_
