#ifndef ASYSONATA_AGENT_OPTIM_SCHEDULE_H_
#define ASYSONATA_AGENT_OPTIM_SCHEDULE_H_

#include <cstdint>

#include "agent/base/basics.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/outer_state.h"

namespace asysonata {

// Plans what comes before the next all-reduce: some rounds of descent, which wait for nobody, or a
// Newton step, which waits for all but gains more. Descent has the job for as long as it does well.
//
// Each plan sets `rounds`, `newton_steps_due`, `newton_streak` and `step_factor` of an outer state
// whose other fields are up to date.
class Schedule {
 public:
  // A round of descent on this graph should shrink the error by `descent_factor`.
  Schedule(const SolverOptions& options, double descent_factor)
      : options_(options), descent_factor_(descent_factor) {}

  // The rounds in which the error should shrink tenfold, within bounds.
  uint64_t UsualRounds() const;

  void PlanFirst(const ProblemTraits& traits, OuterState& outer) const;
  void PlanAfterNewtonStep(OuterState& outer) const;
  void PlanAfterDescent(const OuterState& previous, OuterState& outer) const;

 private:
  const SolverOptions& options_;
  double descent_factor_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_SCHEDULE_H_
