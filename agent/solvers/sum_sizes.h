#ifndef ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_
#define ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_

#include <cstdint>

#include "absl/status/status.h"
#include "agent/optim/local_problem.h"
#include "agent/protocol/message.h"

namespace asysonata {

// The lengths of the vectors of ExactSums, whatever the request.
struct ExactSizes {
  size_t matrix = 0;
  size_t gradient = 0;
  size_t product = 0;
};
ExactSizes ExactSizesOf(const ProblemTraits& traits);

// Whether the vectors in a message's request, partial sum and outer state have the lengths that the
// job needs.
absl::Status CheckSumSizes(const Message& message, const ProblemTraits& traits);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SUM_SIZES_H_
