#ifndef ASYSONATA_SIM_BASELINE_SIMULATION_H_
#define ASYSONATA_SIM_BASELINE_SIMULATION_H_

#include "sim/simulation.h"

namespace asysonata {

// Simulate, for the methods that are only there for comparison. They cannot tell when they are
// done, so the simulation stops them by their distance from the answer.
absl::StatusOr<Result> SimulateBaseline(const Spec& spec, const SimulationOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_BASELINE_SIMULATION_H_
