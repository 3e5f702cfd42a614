#ifndef ASYSONATA_AGENT_OPTIM_SCHEDULE_H_
#define ASYSONATA_AGENT_OPTIM_SCHEDULE_H_

#include <cstdint>

#include "agent/base/basics.h"
#include "agent/optim/outer_state.h"

namespace asysonata {

// Plans what comes before the next all-reduce: at the default settings a Newton step, and under the
// user's own some rounds of gradient descent.
class Schedule {
 public:
  // A round of descent on this graph should shrink the error by `descent_factor`.
  Schedule(const SolverOptions& options, double descent_factor)
      : options_(options), descent_factor_(descent_factor) {}

  // The rounds in which the error should shrink tenfold, within bounds.
  uint64_t UsualRounds() const;

  // Sets `rounds` and `step_factor` of an outer state whose other fields are up to date. `previous`
  // is null for the first.
  void Plan(const OuterState* previous, OuterState& outer) const;

 private:
  uint64_t RoundsAfterDescent(const OuterState& previous, const OuterState& outer) const;

  const SolverOptions& options_;
  double descent_factor_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_SCHEDULE_H_
