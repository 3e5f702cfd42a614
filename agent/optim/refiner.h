#ifndef ASYSONATA_AGENT_OPTIM_REFINER_H_
#define ASYSONATA_AGENT_OPTIM_REFINER_H_

#include <optional>

#include "agent/optim/conjugate_gradients.h"
#include "agent/optim/exact_sums.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/outer_state.h"
#include "agent/optim/stop.h"

namespace asysonata {

// Settles what sums in doubles cannot, by all-reduces in extended precision on the rows as they
// were read: Newton's method with a line search, and the search for a direction of recession, along
// which no row's loss rises. Only such a direction shows that there is no finite optimum.
//
// A wide model gets either the search, or Newton steps by conjugate gradients, and goes back to
// L-BFGS if that settles nothing. All that is known of the past is in the outer state.
class Refiner {
 public:
  Refiner(const LocalProblem& problem, const SolverOptions& options, OuterState* outer);

  // Sets the first request, from the outer state's best point.
  void Begin(bool suspects_separation);

  // Takes the answer to the outer state's request, and either sets the next or ends the job.
  std::optional<Stop> Judge(const Totals& totals);

 private:
  std::optional<Stop> JudgeTrial(const Totals& totals);
  void BackOff(const Totals& totals);
  std::optional<Stop> Advance(const Totals& totals);
  double ScaleOfResiduals(const Totals& totals) const;
  // Moves the request's point. Returns the step's length on the promise's scale, or 1 if the
  // Hessian may not stand; nothing if the step is not finite.
  std::optional<double> TakeStep(const ExtendedVector& step, double decrement, double scale);
  bool IsLastStep(double length, double error_left) const;
  std::optional<Stop> StepByFactoring(const Totals& totals);
  std::optional<Stop> JudgeProduct(const Totals& totals);
  std::optional<Stop> StepOrProbe(const Totals& totals, const ConjugateGradients& solve);
  std::optional<Stop> GiveUp();
  std::optional<Stop> JudgeDirection(const Totals& totals);
  std::optional<Stop> JudgeRank(const Totals& totals);
  void BeginSearch();
  void EndSearch();

  const LocalProblem& problem_;
  const ProblemTraits& traits_;
  const SolverOptions& options_;
  OuterState& outer_;
  Refinement& state_;
  // The request that was answered, as it becomes the next.
  ExactRequest request_;
  bool ended_ = false;  // L-BFGS takes over again.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_REFINER_H_
