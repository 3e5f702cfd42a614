#ifndef ASYSONATA_AGENT_OPTIM_SECANT_SEARCH_H_
#define ASYSONATA_AGENT_OPTIM_SECANT_SEARCH_H_

#include <vector>

#include "agent/optim/inverse_hessian.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/outer_state.h"

namespace asysonata {

// L-BFGS on top of one factored Hessian, for a model whose Hessian costs many gradients. Its trials
// need only the value and the gradient. It goes on until it is as near as the tolerance asks, or
// gains little; the Hessian is then summed at its last trial, and only that sum can end the fit.
class SecantSearch {
 public:
  // Whether the fit has gone well enough for one to be tried.
  static bool IsPromising(const OuterState& outer);

  // The inverse Hessian has been moved to the outer state's best point.
  SecantSearch(const LocalProblem& problem, double tolerance, const InverseHessian& inverse_hessian,
               const OuterState& outer);

  const Vector& trial() const { return trial_; }
  // The best point, with its sums but for the curvature, and its estimated error.
  const OuterState& state() const { return state_; }
  bool wants_hessian() const { return wants_hessian_; }

  // Takes the sums at trial(), and chooses the next.
  void Advance(Totals totals);

 private:
  void ChooseTrial();

  const LocalProblem& problem_;
  double tolerance_;
  InverseHessian inverse_hessian_;
  OuterState state_;
  std::vector<double> decrements_;  // Before each trial.
  Vector trial_;
  bool wants_hessian_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_SECANT_SEARCH_H_
