#ifndef ASYSONATA_AGENT_FAMILY_ROW_FAMILY_H_
#define ASYSONATA_AGENT_FAMILY_ROW_FAMILY_H_

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "agent/base/basics.h"
#include "agent/family/kernels.h"
#include "agent/family/linear_family.h"
#include "agent/family/loss_block.h"

namespace asysonata {

class ConvexFamily;

// These are the same at every agent.
struct StartConditions {
  bool has_intercept = false;
  bool penalised = false;
  bool all_current = false;  // No agent is of release 0.1.
  bool has_offsets = false;
};

// What a start point may be made from: one site's rows, or under secure sums those of all.
struct StartData {
  size_t parameters = 0;  // The intercepts are the last.
  double rows = 0;
  double target_sum = 0;                       // With the weights scaled to a mean of 1.
  std::span<const double> bulk;                // See Totals.
  std::function<Vector()> gradient_at_origin;  // Takes a pass over the rows.
  double mean_offset = 0;
};

using StartRule = Vector (*)(const StartData& data);

// See Totals::perfect_value and Totals::omitted_value.
struct LikelihoodConstants {
  double perfect_value = 0;
  double omitted_value = 0;
};

// What the log-likelihood of a fit follows from, over all rows.
struct LikelihoodSums {
  double rows = 0;
  double weight = 0;
  double deviance = 0;
  LikelihoodConstants constants;
};

// Where Totals::label_sums has its entries. With one margin a class, the weight of each class
// follows the first instead.
enum LabelSum : size_t { kSumOfWeights, kSumOfTargets, kSumOfOffsets, kLabelSums };

// The origin, with an intercept that cancels the mean offset.
Vector StartAgainstOffsets(const StartData& data);

// A family whose objective is the sum of a loss of each row's target and margins.
class RowFamily : public LinearFamily {
 public:
  const RowFamily* AsRowFamily() const final { return this; }
  // Null if the loss is not convex.
  virtual const ConvexFamily* AsConvexFamily() const = 0;
  bool is_convex() const final { return AsConvexFamily() != nullptr; }

  // Returns the block's summed loss, and fills its `slopes` and `curvatures`.
  virtual LossSum SumLoss(const Kernels& kernels, const LossBlock& block) const = 0;

  // After SumLoss: each row's second derivative in two of its margins, valid until the next call.
  // It may read only the block's `curvatures`, which can be those of several blocks joined.
  // A loss that is not convex gives a positive stand-in of about that size.
  virtual const double* SecondDerivatives(const LossBlock& block, size_t first_output,
                                          size_t second_output) const = 0;

  // The same two with each row's term times its weight, if the block has weights. The second may
  // use the block's `scratch`.
  LossSum SumWeightedLoss(const Kernels& kernels, const LossBlock& block) const;
  const double* WeightedSecondDerivatives(const LossBlock& block, size_t first_output,
                                          size_t second_output) const;

  // Null to start from the origin.
  virtual StartRule ChooseStart(const StartConditions& conditions) const = 0;

  // Of one row. It is asked only for a fit that has standard errors.
  virtual LikelihoodConstants ConstantsOf(double /*target*/, double /*weight*/,
                                          double /*shape*/) const {
    return {};
  }
  // As R's logLik. An estimated dispersion takes the value that R gives it there.
  virtual double LogLikelihood(const LikelihoodSums& sums) const {
    return -(sums.deviance / 2 + sums.constants.perfect_value + sums.constants.omitted_value);
  }
  // The family's own warnings about a converged fit with this objective, summed over all rows.
  virtual std::vector<std::string> WarningsOfFit(double /*summed_objective*/,
                                                 bool /*penalised*/) const {
    return {};
  }

 protected:
  using LinearFamily::LinearFamily;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_ROW_FAMILY_H_
