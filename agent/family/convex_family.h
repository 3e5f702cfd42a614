#ifndef ASYSONATA_AGENT_FAMILY_CONVEX_FAMILY_H_
#define ASYSONATA_AGENT_FAMILY_CONVEX_FAMILY_H_

#include <cstddef>

#include "agent/family/exact_row.h"
#include "agent/family/row_family.h"

namespace asysonata {

// A family with a convex loss, which must also answer the exact requests of a refinement.
//
// The bound behind `converged` assumes |f'''| <= f'' in the margin. The tests for separation assume
// that a row's slope falls as exp(-fit), so a loss with another tail must give AddMoveOfFit a fit
// on that scale, and not its margin.
class ConvexFamily : public RowFamily {
 public:
  const ConvexFamily* AsConvexFamily() const final { return this; }

  // The loss of SumLoss, from margins in extended precision. Sets the derivatives in `row`, and
  // calls AddLoss, AddRise, and one of AddMoveOfFit and AddMoveOfMargin on `row_sums`.
  virtual void AddExactRow(ExactRow& row, RowSums& row_sums) const = 0;

  // 1 if a row's loss falls for ever as this margin grows, -1 if it does as the margin falls, and 0
  // if the margin has a best value, so that the loss rises either way.
  virtual double RecessionSide(double target, size_t output) const = 0;

 protected:
  using RowFamily::RowFamily;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_CONVEX_FAMILY_H_
