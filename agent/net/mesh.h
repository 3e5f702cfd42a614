#ifndef ASYSONATA_AGENT_NET_MESH_H_
#define ASYSONATA_AGENT_NET_MESH_H_

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "agent/net/frame_codec.h"
#include "agent/protocol/agent.h"
#include "agent/spec/spec.h"

namespace asysonata {

// A sender stops once this much is unacknowledged, so that stale states cannot pile up in a
// stream's buffers. A receiver acknowledges well before.
inline constexpr uint64_t kMostFramesInFlight = 48;
inline constexpr uint64_t kMostBytesInFlight = 1 << 20;

// The call by which a stream is opened: Push by an edge's sender, and Pull by its receiver.
enum class Opening { kPush, kPull };

// What all the edges of one agent share.
struct Mesh {
  const Spec& spec;
  int self;
  // The last is the job's digest.
  std::vector<BlockDigest> digests;
  // Tells this process from any other with its id.
  uint64_t instance;
  std::function<void(const Notice&)> tell;
  Participant* agent = nullptr;  // Null while the data are being read.
  FrameEncoder encoder;
  // Set once a neighbour finds that another live agent has this one's id.
  std::string twin_error;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_MESH_H_
