#ifndef ASYSONATA_SIM_SIMULATION_H_
#define ASYSONATA_SIM_SIMULATION_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <ostream>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/model/model_site.h"
#include "agent/result/result.h"

namespace asysonata {

using Sites = std::vector<std::unique_ptr<ModelSite>>;

// Every agent's site for a spec, which must outlive them.
using SiteLoader = std::function<absl::StatusOr<Sites>(const Spec&)>;

// Reads the spec's data files.
absl::StatusOr<Sites> LoadDataSites(const Spec& spec);

struct SimulationOptions {
  uint64_t seed = 1;
  // For `method: sonata`; see SynchronousSonata.
  bool sonata_with_phi = false;
  std::ostream* trace = nullptr;
  SiteLoader load_sites = LoadDataSites;
  // For `task: track`, one an agent; an empty one is an agent with no signal.
  std::vector<Signal> signals;
};

// Runs the job by the spec's `solver.method` on virtual time, which is also what the result's
// `seconds` and the spec's `timeout_s` count. A tracking job runs until its estimate settles. The
// same spec and seed give the same result, bit for bit.
absl::StatusOr<Result> Simulate(const Spec& spec, const SimulationOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_SIMULATION_H_
