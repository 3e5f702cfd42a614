#ifndef ASYSONATA_AGENT_FAMILY_CONVEX_FAMILY_H_
#define ASYSONATA_AGENT_FAMILY_CONVEX_FAMILY_H_

#include <cstddef>
#include <optional>
#include <span>

#include "agent/family/exact_row.h"
#include "agent/family/row_family.h"

namespace asysonata {

// A family with a convex loss, which must also answer the exact requests of a refinement.
//
// The tests for separation assume that a row's slope falls as exp(-fit), so a loss with another
// tail must give AddMoveOfFit a fit on that scale, and not its margin.
class ConvexFamily : public RowFamily {
 public:
  const ConvexFamily* AsConvexFamily() const final { return this; }

  // The loss of SumLoss, from margins in extended precision. Sets the derivatives in `row`, and
  // calls AddLoss, AddRise, and one of AddMoveOfFit and AddMoveOfMargin on `row_sums`.
  virtual void AddExactRow(ExactRow& row, RowSums& row_sums) const = 0;

  // 1 if a row's loss falls for ever as this margin grows, -1 if it does as the margin falls, and 0
  // if the margin has a best value, so that the loss rises either way.
  virtual double RecessionSide(double target, size_t output) const = 0;

  // How far a margin must move to a row's recession side for its fit to reach `fit`.
  virtual double MarginOfFit(double /*target*/, double fit) const { return fit; }

  // The expected second derivative at a margin. It is asked only if the link is not canonical.
  virtual double Information(double /*margin*/, double /*shape*/) const { return 0; }
  // The margin at which the expected target is `mean`. It is not asked with one margin a class.
  virtual double MarginOfMean(double mean) const = 0;
  // The summed loss of the model with no features and no offsets, from Totals::label_sums. Nothing
  // if those do not decide it.
  virtual std::optional<double> NullValue(std::span<const double> /*label_sums*/,
                                          bool /*has_intercept*/) const {
    return std::nullopt;
  }
  // The derivative of a row's log-likelihood in the shape, if the loss has one.
  virtual double ShapeScore(double /*target*/, double /*margin*/, double /*shape*/) const {
    return 0;
  }

 protected:
  using RowFamily::RowFamily;
};

// AddExactRow for a row of this weight, which also multiplies the derivatives in `row`.
inline void AddWeightedRow(const ConvexFamily& family, double weight, ExactRow& row,
                           RowSums& row_sums) {
  row_sums.weight = weight;
  family.AddExactRow(row, row_sums);
  if (weight == 1) return;
  for (Extended& slope : row.slopes) slope = slope * weight;
  for (double& curvature : row.curvatures) curvature *= weight;
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_CONVEX_FAMILY_H_
