#ifndef ASYSONATA_AGENT_OPTIM_INVERSE_HESSIAN_H_
#define ASYSONATA_AGENT_OPTIM_INVERSE_HESSIAN_H_

#include <deque>
#include <memory>
#include <span>

#include "agent/optim/dense_inverse.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/outer_state.h"

namespace asysonata {

// An estimate of the inverse of the summed Hessian at the latest best point. It preconditions the
// descent, aims the Newton steps, and turns a gradient into an estimate of the error.
//
// Where the all-reduces bring the true Hessian it is the inverse of that. Otherwise what they do
// bring (a stand-in, a diagonal or nothing) is corrected by L-BFGS, from the exact pooled gradients
// at successive best points, which costs no further message.
class InverseHessian {
 public:
  explicit InverseHessian(const ProblemTraits& traits);

  // Moves to the outer state's best point; does nothing if it is the current one.
  void MoveTo(const OuterState& outer);

  Vector Solve(std::span<const double> gradient) const;

  // A copy that keeps this factorisation, and corrects it by L-BFGS as it is moved.
  InverseHessian Frozen() const;

  bool exact() const { return exact_; }
  // Null unless the curvature is a matrix.
  const DenseInverse* dense() const { return dense_.get(); }

 private:
  struct SecantPair {
    Vector step;
    Vector gradient_change;
    double product = 0;
  };

  Vector SolveBase(std::span<const double> gradient) const;
  void Remember(SecantPair pair);

  ProblemTraits traits_;
  bool exact_;
  double shape_ = 0;
  Vector best_point_;
  Vector gradient_;
  std::shared_ptr<const DenseInverse> dense_;
  Vector inverse_diagonal_;
  double base_scale_ = 1;
  std::deque<SecantPair> pairs_;
};

// The end of the outer state's next Newton step, where `solved` is H^-1 g at its best point.
Vector NewtonPoint(const OuterState& outer, const Vector& solved);

// The largest eigenvalue of the curvature in `totals`, or a rough bound on it.
double LargestCurvature(const Totals& totals, const ProblemTraits& traits);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_INVERSE_HESSIAN_H_
