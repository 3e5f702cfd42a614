#ifndef ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_
#define ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_

#include <cstdint>

#include "absl/status/status.h"
#include "agent/optim/local_problem.h"
#include "agent/protocol/message.h"

namespace asysonata {

// Whether the vectors in a message's request, partial sum and outer state have the lengths that the
// job needs.
absl::Status CheckSumSizes(const Message& message, const ProblemTraits& traits);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_
