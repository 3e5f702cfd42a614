#ifndef ASYSONATA_AGENT_FAMILY_SCALAR_FAMILY_H_
#define ASYSONATA_AGENT_FAMILY_SCALAR_FAMILY_H_

#include <string>
#include <vector>

#include "agent/family/convex_family.h"

namespace asysonata {

// A convex family with one margin, which it takes a row at a time, in the same way in doubles and
// in extended precision.
class ScalarFamily : public ConvexFamily {
 public:
  LossSum SumLoss(const Kernels& kernels, const LossBlock& block) const final;
  const double* SecondDerivatives(const LossBlock& block, size_t, size_t) const final {
    return block.curvatures;
  }
  void AddExactRow(ExactRow& row, RowSums& row_sums) const final;

 protected:
  using ConvexFamily::ConvexFamily;

  struct Terms {
    double loss = 0;  // Half the row's deviance, and infinite outside the link's domain.
    double slope = 0;
    double curvature = 0;
    double magnitude = 0;  // See Totals.
  };

  virtual Terms At(double target, double margin, double shape) const = 0;
  // Calls AddMoveOfFit or AddMoveOfMargin, for a margin that has changed by `change` from `before`.
  virtual void AddMove(double target, double before, double change, RowSums& row_sums) const = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_SCALAR_FAMILY_H_
