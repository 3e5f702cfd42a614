#include "agent/result/agent_options.h"

#include "agent/follow/follow_solver.h"
#include "agent/result/verdicts.h"
#include "agent/secure/secure_solver.h"
#include "agent/solvers/solver_factory.h"

namespace asysonata {

AgentOptions MakeAgentOptions(const Spec& spec, const Mixing& mixing, int self) {
  const bool secure = spec.privacy.secure_sums;
  return {.graph = &spec.graph,
          .mixing = mixing,
          .self = self,
          .sites = SitesOf(spec),
          .task = spec.task,
          .solver = spec.solver,
          .make_solver = spec.task == Task::kFollow
                             ? MakeFollowSolver
                             : (secure ? SecureSolversWith : SolversWith)(VerdictWording()),
          .secrets = secure ? std::optional(SiteSecrets{JobDigest(spec)}) : std::nullopt,
          .fewest_sites = spec.solver.min_sites};
}

}  // namespace asysonata
