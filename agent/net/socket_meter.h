#ifndef ASYSONATA_AGENT_NET_SOCKET_METER_H_
#define ASYSONATA_AGENT_NET_SOCKET_METER_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>

namespace asysonata {

// The bytes that the kernel has received on one of this process's TCP connections. gRPC hands over
// only whole messages, so nothing else tells a large one that is arriving slowly from none at all.
class SocketMeter {
 public:
  // `peer` is the other end as gRPC gives it, such as "ipv4:10.0.0.1:50000".
  static SocketMeter OfPeer(const std::string& peer);
  // The one whose TCP_USER_TIMEOUT is this; see Route::keepalive_timeout_ms.
  static SocketMeter OfTimeout(int timeout_ms);

  // Nothing if the connection cannot be found.
  std::optional<uint64_t> BytesReceived();

 private:
  explicit SocketMeter(std::function<bool(int descriptor)> is_connection)
      : is_connection_(std::move(is_connection)) {}

  std::function<bool(int descriptor)> is_connection_;
  std::optional<int> descriptor_;  // Unset until it has been sought. It belongs to gRPC.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_SOCKET_METER_H_
