#ifndef ASYSONATA_AGENT_NET_TRAFFIC_H_
#define ASYSONATA_AGENT_NET_TRAFFIC_H_

#include <cstdint>
#include <optional>
#include <string>

#include "agent/base/basics.h"

namespace asysonata {

// What the transport knows of one edge, at one of its ends.
struct EdgeTraffic {
  int peer = 0;
  bool dials = false;  // This end opens the streams.
  bool connected = false;
  bool refused = false;
  uint64_t streams = 0;
  uint64_t bytes = 0;
  // Inbound: frames that did not parse. Outbound: messages that the peer rejected.
  uint64_t rejected = 0;
  std::string error;
  // The certificate that the peer showed on the last stream, as PEM. Empty without TLS.
  std::string certificate;

  // Inbound only: the time in which a large message was seen arriving, and the bytes that came.
  Seconds slow_seconds = 0;
  uint64_t slow_bytes = 0;

  // Outbound only. `sent` includes the messages that the spec's `faults` then dropped.
  bool on_hold = false;  // The peer has taken the call, and is still reading its data.
  Seconds first_reached = kNever;
  std::optional<Seconds> last_written;
  uint64_t sent = 0;
  uint64_t dropped = 0;
  uint64_t duplicated = 0;
  uint64_t reordered = 0;
  uint64_t delayed = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_TRAFFIC_H_
