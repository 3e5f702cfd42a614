#include "agent/solvers/solver_factory.h"

#include <memory>

#include "agent/solvers/average_solver.h"
#include "agent/solvers/describe_solver.h"
#include "agent/solvers/fit_solver.h"
#include "agent/solvers/sum_sizes.h"
#include "agent/solvers/track_solver.h"

namespace asysonata {

SolverFactory SolversWith(const Summariser& summariser) {
  return [&summariser](const SolverSetting& setting,
                       const SolverStart& start) -> std::unique_ptr<Solver> {
    switch (start.task) {
      case Task::kTrack:
        return std::make_unique<TrackSolver>(setting, start.agreed);
      case Task::kAverage:
        return std::make_unique<AverageSolver>(setting, start.problem, summariser);
      case Task::kDescribe:
        return std::make_unique<DescribeSolver>(setting, start.problem, summariser);
      case Task::kFit:
      case Task::kServe:   // Only its jobs have solvers.
      case Task::kFollow:  // It has a factory of its own.
        break;
    }
    const bool fits = CheckSumSizes({.outer = start.outer}, start.problem->traits()).ok();
    const FitMethod method =
        ChooseFitMethod(*start.problem, setting.options, setting.mixing, start.agreed.all_current);
    return std::make_unique<FitSolver>(setting, method, start.problem, summariser,
                                       fits ? start.outer : nullptr);
  };
}

}  // namespace asysonata
