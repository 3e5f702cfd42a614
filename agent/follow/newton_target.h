#ifndef ASYSONATA_AGENT_FOLLOW_NEWTON_TARGET_H_
#define ASYSONATA_AGENT_FOLLOW_NEWTON_TARGET_H_

#include <memory>
#include <vector>

#include "agent/follow/quadratic_model.h"
#include "agent/optim/dense_inverse.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// The point to which the mean of the members' models leads, as one agent reads it off its counters.
//
// For a convex problem that is the mean's minimum, Z^-1 z. If the minimum lies at infinity, or
// rounding hides it, a faint ridge stands in, which leaves the other coefficients where they
// belong. For any other problem it is a Newton step from the mean of the members' points, downhill
// if Z is indefinite. Either way it depends on the counters alone, so all agents come to the same
// one.
class NewtonTarget {
 public:
  enum class Flaw {
    kNone,
    kRunaway,     // Some coefficients have no finite optimum.
    kUnresolved,  // The gradient has a part along which there is no curvature.
    kLost,        // The point is so far out that the models there are mere rounding.
  };

  // `mean` is over `agents` members.
  NewtonTarget(const ProblemTraits& traits, QuadraticModel mean, int agents, double tolerance);

  const QuadraticModel& mean() const { return mean_; }
  int agents() const { return agents_; }
  const Vector& x() const { return x_; }
  double shape() const { return shape_; }
  Flaw flaw() const { return flaw_; }
  // Some columns are so nearly collinear that rounding takes more than the promised digits.
  bool is_imprecise() const { return is_imprecise_; }
  // The parameters that run away, or else those that are collinear, or nearly so.
  const std::vector<int>& suspects() const { return suspects_; }

  // Whether x would stay within the tolerance if every site's model were off by this much in its
  // gradient there.
  bool Tolerates(const Vector& residual) const;
  bool ToleratesShape(double shape) const;
  // What the mean leaves of its own gradient at x, rounding aside. Zero unless Z is indefinite.
  const Vector& residual() const { return residual_; }
  // The squared lengths of a step in Z, and of a gradient in its inverse.
  double CurvatureAlong(const Vector& step) const;
  double Decrement(const Vector& gradient) const;

 private:
  void SolveConvex();
  void StepDownhill();
  void StepShape();
  bool IsLost() const;
  double MeanWeight() const { return mean_.rows > 0 ? mean_.weight / mean_.rows : 1; }
  std::unique_ptr<DenseInverse> Invert(Vector hessian) const;

  ProblemTraits traits_;
  QuadraticModel mean_;
  int agents_;
  double tolerance_;
  std::unique_ptr<DenseInverse> inverse_;
  Vector x_;
  Vector residual_;
  double shape_ = 0;
  Flaw flaw_ = Flaw::kNone;
  bool is_imprecise_ = false;
  std::vector<int> suspects_;
};

// Sets to zero each entry of `gradient` that rounding in terms of these magnitudes can explain.
void DropRounding(const Vector& magnitudes, Vector& gradient);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FOLLOW_NEWTON_TARGET_H_
