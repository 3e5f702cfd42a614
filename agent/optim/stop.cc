#include "agent/optim/stop.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/vectors.h"

namespace asysonata {

Stop StopShort(Stop::Reason reason, const OuterState& outer, const SolverOptions& options,
               std::vector<int> parameters) {
  return {reason, outer.error, options.tolerance, std::move(parameters)};
}

Stop StopAt(PooledSolution solution, const OuterState& outer, const SolverOptions& options) {
  const double rows = DivisorOf(outer.totals);
  if (!AllFinite(solution.point) ||
      !std::isfinite(solution.value / rows + solution.gradient_norm / rows)) {
    return StopShort(Stop::Reason::kStalled, outer, options);
  }
  const double error = solution.error;
  return {Stop::Reason::kConverged, error, options.tolerance, {}, std::move(solution)};
}

}  // namespace asysonata
