#ifndef ASYSONATA_AGENT_OPTIM_STOP_H_
#define ASYSONATA_AGENT_OPTIM_STOP_H_

#include <vector>

#include "agent/optim/outer_state.h"
#include "agent/optim/solution.h"

namespace asysonata {

// Why a fit ends. It holds no words: those come from a Summariser.
struct Stop {
  // Unless a reason says otherwise, `value` is the relative error reached and `threshold` the
  // tolerance.
  enum class Reason {
    kConverged,
    // The features separate every label. The objective is below `threshold`, which any row on the
    // wrong side would cost; or, with both at zero, a direction was found that leaves no row as it
    // is.
    kAllSeparated,
    // They separate some labels.
    kSomeSeparated,
    // The size of the objective's terms has fallen below `threshold`, or, with both at zero, a
    // direction was found that improves every row.
    kRunawayIntercept,
    // The rows determine `parameters`, but the Hessian has lost them even in extended precision:
    // its nullity exceeds that of the rows, `threshold`.
    kLostCurvature,
    // Sums in doubles cannot tell `parameters` apart, and the job has no others.
    kCollinear,
    kStalled,
    // A Cox model's likelihood rises for ever as `parameters` grow.
    kMonotoneLikelihood,
    // The objective is not finite at the first point that was summed. Nothing is measured.
    kOverflowAtStart,
    // With the user's own step, `value` all-reduces in a row found no better point.
    kKeepsRising,
    // With the user's own step, the iterates overflowed. Nothing is measured.
    kBlewUp,
  };

  Reason reason = Reason::kStalled;
  double value = 0;
  double threshold = 0;
  // Those at fault, if they are known. Under separation they are the ones that grow, or the chief
  // ones if all do.
  std::vector<int> parameters;
  // For kConverged.
  PooledSolution solution;
  // If the problem tests monotony: the ways in which the coefficients may be running off.
  std::vector<Vector> directions;
};

// A stop short of the tolerance, at the best point's error.
Stop StopShort(Stop::Reason reason, const OuterState& outer, const SolverOptions& options,
               std::vector<int> parameters = {});

// kConverged, or kStalled if the solution is not finite in the user's units.
Stop StopAt(PooledSolution solution, const OuterState& outer, const SolverOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_STOP_H_
