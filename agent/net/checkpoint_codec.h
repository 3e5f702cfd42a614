#ifndef ASYSONATA_AGENT_NET_CHECKPOINT_CODEC_H_
#define ASYSONATA_AGENT_NET_CHECKPOINT_CODEC_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/protocol/checkpoint.h"

namespace asysonata {

// The state machine's checkpoint, with what the daemon adds.
struct SavedAgent {
  uint64_t job_digest = 0;
  std::string id;
  uint64_t restarts = 0;
  Signal file_signal;  // The last signal that came from the agent's file.
  Checkpoint state;
};

std::string EncodeCheckpoint(const SavedAgent& saved);

// The error completes the words "the checkpoint ...". The agent validates what is in it.
absl::StatusOr<SavedAgent> DecodeCheckpoint(std::string_view bytes);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_CHECKPOINT_CODEC_H_
