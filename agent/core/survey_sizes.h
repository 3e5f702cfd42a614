#ifndef ASYSONATA_AGENT_CORE_SURVEY_SIZES_H_
#define ASYSONATA_AGENT_CORE_SURVEY_SIZES_H_

#include <cstdint>

#include "absl/status/status.h"
#include "agent/core/local_problem.h"

namespace asysonata {

// The tag of the call that gathers start points; every other tag is higher.
inline constexpr uint64_t kStartPointsTag = 0;

// Whether the vectors in a message's call, tally and finding have the lengths that the job needs.
absl::Status CheckSurveySizes(const Message& message, const ProblemTraits& traits);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_SURVEY_SIZES_H_
