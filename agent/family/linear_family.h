#ifndef ASYSONATA_AGENT_FAMILY_LINEAR_FAMILY_H_
#define ASYSONATA_AGENT_FAMILY_LINEAR_FAMILY_H_

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "agent/base/basics.h"
#include "agent/family/family.h"
#include "agent/family/scores.h"

namespace asysonata {

// The factor between the inverse Hessian and the covariance of the coefficients.
enum class Dispersion {
  kUndefined,  // The family gives no standard errors.
  kOne,
  kAssumedOne,  // The deviance can show the assumption to be wrong.
  kEstimated,   // From the residuals.
};

// As in FamilyProfile, every field must be given.
struct LossTraits {
  // The curvature does not depend on the margin.
  bool quadratic;
  // A row's loss may fall for ever as its margin runs off, so that there is no finite optimum.
  bool can_recede;
  // A summed loss below this proves that the labels are separated; -kNever if none does.
  double separated_below;
  Dispersion dispersion;
  // The link is the canonical one, so the Hessian is also the expected information.
  bool canonical;
  // The loss has a parameter besides the margins, which is estimated by maximum likelihood.
  bool has_shape;
  // A bound on the loss's third derivative over its second, wherever the second counts at all.
  double steepness;
};

struct Prediction {
  // The mean of the label, the position of the likeliest class, or the relative hazard.
  double value = 0;
  Vector details;  // As LinearFamily::DetailNames names them.
};

// A family whose objective depends on the rows through their targets and margins, where a margin is
// offset + intercept + features . coefficients. It knows nothing of the features or of any penalty.
class LinearFamily : public Family {
 public:
  const LinearFamily* AsLinearFamily() const final { return this; }
  virtual bool is_convex() const = 0;

  const LossTraits& traits() const { return traits_; }

  // From one row's margins.
  virtual Prediction Predict(std::span<const double> margins) const = 0;
  virtual std::vector<std::string> DetailNames(std::span<const std::string> classes) const = 0;
  // There must be a row, and each must have a target. A score that is undefined is NaN.
  virtual std::vector<Score> Scores(const RowMargins& rows) const = 0;

 protected:
  LinearFamily(FamilyProfile profile, const LossTraits& traits)
      : Family(std::move(profile)), traits_(traits) {}

 private:
  LossTraits traits_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_LINEAR_FAMILY_H_
