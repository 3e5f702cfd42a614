#ifndef ASYSONATA_AGENT_SOLVERS_FIT_METHOD_H_
#define ASYSONATA_AGENT_SOLVERS_FIT_METHOD_H_

#include <functional>

#include "agent/graph/mixing.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// How a fit is done. All is false with the user's own settings, and beside release 0.1.
struct FitMethod {
  // The Newton descent finds the first point that is summed at.
  bool descends_on_models = false;
  // A leader stays one until it restarts, so that the others need not be sent all that it knows.
  bool keeps_lead = false;
  // The Hessian does not change, and is summed only once.
  bool sums_hessian_once = false;
  // Whether the leader takes secant steps between two Hessians, if a site has this many rows on
  // average; see SecantSearch.
  std::function<bool(double rows)> takes_secant_steps = [](double /*rows*/) { return false; };
  // Sums may follow each other with no outer state between them.
  bool numbers_every_sum = false;
};

// What every agent chooses alike, from the spec and the roster: all but `takes_secant_steps`.
FitMethod ChooseFitMethod(const ProblemTraits& traits, const SolverOptions& options,
                          const Mixing& mixing, bool all_current);

// With `takes_secant_steps`, which depends on how sparse the agent's own rows are, and is the
// leader's affair. `problem` must outlive it.
FitMethod ChooseFitMethod(const LocalProblem& problem, const SolverOptions& options,
                          const Mixing& mixing, bool all_current);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_FIT_METHOD_H_
