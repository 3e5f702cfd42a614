#include "sim/oracle.h"

#include <algorithm>

#include "agent/base/status_macros.h"
#include "sim/virtual_network.h"

namespace asysonata {
namespace {

absl::Status FindAnswer(Spec spec, const SimulationOptions& options, Oracle& oracle) {
  spec.faults = {};
  spec.solver = {.tolerance = std::min(spec.solver.tolerance, 1e-12), .timeout = 3600};
  for (AgentSpec& agent : spec.agents) agent.slow_ms = 0;
  ASSIGN_OR_RETURN(const Sites sites, options.load_sites(spec));
  VirtualNetwork network(spec, Borrow(sites), options.seed);
  network.StartAll();
  network.events().RunUntil(kNever, [&] { return network.AllDone(); });
  oracle.reference_result = network.ResultOf(0);
  if (oracle.reference_result.outcome == Outcome::kConverged) {
    oracle.answer = network.agent(0)->point();
  }
  return absl::OkStatus();
}

absl::Status PrepareProblems(const SimulationOptions& options, Oracle& oracle) {
  oracle.spec->solver = {.step = 1, .precondition = false};  // So, in the user's coordinates.
  oracle.spec->privacy = {};
  ASSIGN_OR_RETURN(oracle.sites, options.load_sites(*oracle.spec));
  Schema agreed = oracle.sites.front()->schema();
  for (const auto& site : oracle.sites) {
    ASSIGN_OR_RETURN(agreed, MergeSchemas(agreed, site->schema(), oracle.spec->graph.ids()));
  }
  for (const auto& site : oracle.sites) {
    ASSIGN_OR_RETURN(oracle.problems.emplace_back(), site->Prepare(agreed));
  }
  return absl::OkStatus();
}

}  // namespace

std::vector<ModelSite*> Borrow(const Sites& sites) {
  std::vector<ModelSite*> borrowed;
  for (const auto& site : sites) borrowed.push_back(site.get());
  return borrowed;
}

absl::StatusOr<Oracle> MakeOracle(const Spec& spec, const SimulationOptions& options,
                                  bool find_answer) {
  Oracle oracle{.spec = std::make_unique<Spec>(spec)};
  if (find_answer) RETURN_IF_ERROR(FindAnswer(spec, options, oracle));
  if (spec.task == Task::kFit) RETURN_IF_ERROR(PrepareProblems(options, oracle));
  return oracle;
}

}  // namespace asysonata
