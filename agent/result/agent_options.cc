#include "agent/result/agent_options.h"

#include "agent/result/verdicts.h"
#include "agent/solvers/solver_factory.h"

namespace asysonata {

AgentOptions MakeAgentOptions(const Spec& spec, const Mixing& mixing, int self) {
  return {.graph = &spec.graph,
          .mixing = mixing,
          .self = self,
          .sites = SitesOf(spec),
          .task = spec.task,
          .solver = spec.solver,
          .make_solver = SolversWith(VerdictWording())};
}

}  // namespace asysonata
