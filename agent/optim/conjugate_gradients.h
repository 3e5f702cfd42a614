#ifndef ASYSONATA_AGENT_OPTIM_CONJUGATE_GRADIENTS_H_
#define ASYSONATA_AGENT_OPTIM_CONJUGATE_GRADIENTS_H_

#include "agent/optim/exact_sums.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// Solves H d = g for a wide model's Newton step, with one product by H an all-reduce, and H's
// diagonal as the preconditioner (Hestenes and Stiefel, 1952). What stalls L-BFGS in doubles, such
// as a time stamp beside the intercept, is a few tiny eigenvalues, and each costs this only a few
// more sweeps.
class ConjugateGradients {
 public:
  // `totals` answer a kNewton request at the point from which the step is to go. `bulk` is
  // that of the last all-reduce in doubles.
  ConjugateGradients(const ProblemTraits& traits, const Totals& totals, const Vector& bulk,
                     PartialStep partial);

  // Starts from a step of zero, and returns the first probe.
  ExtendedVector Begin();
  // Takes the product by `probe` from the totals, and returns the next probe; an empty one if
  // rounding has left no curvature along the last.
  ExtendedVector Advance(const ExtendedVector& probe);

  const PartialStep& partial() const { return partial_; }

  // The length in H's norm of the step so far.
  double Decrement() const;
  // The same of what it lacks: a bound, which is infinite without a ridge, and an estimate.
  double BoundOnRest() const;
  double EstimateOfRest() const;
  // The residual's share of the gradient, in the preconditioner's norm.
  double Reduction() const;

  // The least curvature that is known of, as a share of the diagonal's: along a probe, or where
  // far-out cells of one row cancel, which no probe may find.
  double Flattest() const;
  // About the most that each diagonal entry of H's inverse can be.
  Vector LargestVariances() const;

 private:
  ExtendedVector Precondition(const ExtendedVector& residual) const;
  double ScaledNorm(const ExtendedVector& residual) const;

  const ProblemTraits& traits_;
  const ExactSums& sums_;
  const Vector& diagonal_;
  const Vector& bulk_;
  double ridge_;
  PartialStep partial_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_CONJUGATE_GRADIENTS_H_
