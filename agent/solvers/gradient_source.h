#ifndef ASYSONATA_AGENT_SOLVERS_GRADIENT_SOURCE_H_
#define ASYSONATA_AGENT_SOLVERS_GRADIENT_SOURCE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// The gradient of f_i for the descent. Where a pass over the rows is dear and the agent has its
// Hessian from an all-reduce, most steps use the quadratic model g + H (x - x_0) around the last
// real pass. Gradient tracking treats the model's error as one more perturbation, which vanishes as
// x settles, so the fixed point is unchanged.
class GradientSource {
 public:
  explicit GradientSource(LocalProblem* problem) : problem_(*problem) {}

  // Allows the model, with the Hessian in `own`, which was evaluated at `best_point`.
  void UseModel(const Vector& best_point, std::shared_ptr<const Totals> own);

  // Null if the objective overflows at x. Valid until the next call.
  absl::StatusOr<const Vector*> At(const Vector& x);

 private:
  LocalProblem& problem_;
  std::shared_ptr<const Totals> hessian_holder_;
  Vector expansion_point_;
  Totals at_expansion_point_;
  int modelled_steps_ = 0;
  Vector modelled_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_GRADIENT_SOURCE_H_
