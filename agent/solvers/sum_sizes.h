#ifndef ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_
#define ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_

#include <cstdint>

#include "absl/status/status.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// The tag of the call that gathers start points; every other tag is higher.
inline constexpr uint64_t kStartPointsTag = 0;

// Whether the vectors in a message's call, partial sum and outer state have the lengths that the
// job needs.
absl::Status CheckSumSizes(const Message& message, const ProblemTraits& traits);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_
