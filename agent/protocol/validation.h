#ifndef ASYSONATA_AGENT_PROTOCOL_VALIDATION_H_
#define ASYSONATA_AGENT_PROTOCOL_VALIDATION_H_

#include "absl/status/status.h"
#include "agent/protocol/message.h"

namespace asysonata {

// Checks all that can be checked before the model's dimension is known: numbers are finite, and
// counters and agent indices are in range. Parts shared with `checked`, which may be null, are
// skipped.
absl::Status ValidateMessage(const Message& message, const Message* checked, int agents);

// The error speaks of the job as "it".
absl::Status CheckJobSize(const SignedJob& job);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_VALIDATION_H_
