#ifndef ASYSONATA_AGENT_NET_SOCKET_METER_H_
#define ASYSONATA_AGENT_NET_SOCKET_METER_H_

#include <cstdint>
#include <optional>
#include <string>

namespace asysonata {

// The bytes that the kernel has received on one of this process's TCP connections. gRPC hands over
// only whole messages, so nothing else tells a large one that is arriving slowly from none at all.
class SocketMeter {
 public:
  // `peer` is the other end as gRPC gives it, such as "ipv4:10.0.0.1:50000".
  explicit SocketMeter(const std::string& peer);

  // Nothing if the connection cannot be found.
  std::optional<uint64_t> BytesReceived();

 private:
  bool IsConnection(int descriptor) const;

  std::string peer_;               // "HOST:PORT", with no brackets.
  std::optional<int> descriptor_;  // Unset until it has been sought. It belongs to gRPC.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_SOCKET_METER_H_
