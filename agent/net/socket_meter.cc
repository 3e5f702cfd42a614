#include "agent/net/socket_meter.h"

#include <linux/tcp.h>
#include <netdb.h>
#include <sys/socket.h>

#include <array>
#include <filesystem>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"

namespace asysonata {
namespace {

// `peer` is "HOST:PORT", with no brackets.
bool IsConnectedTo(int descriptor, const std::string& peer) {
  sockaddr_storage storage{};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  if (getpeername(descriptor, address, &size) != 0 ||
      getnameinfo(address, size, host.data(), host.size(), port.data(), port.size(),
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
    return false;
  }
  const absl::string_view ip = absl::StripPrefix(host.data(), "::ffff:");
  return absl::StrCat(ip.substr(0, ip.find('%')), ":", port.data()) == peer;
}

}  // namespace

SocketMeter SocketMeter::OfPeer(const std::string& peer) {
  std::string bare = absl::StrReplaceAll(peer.substr(peer.find(':') + 1),
                                         {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}});
  // gRPC and the C library write the zone of a link-local address differently.
  if (const size_t zone = bare.find('%'); zone != std::string::npos) {
    bare.erase(zone, bare.rfind(':') - zone);
  }
  return SocketMeter([bare](int descriptor) { return IsConnectedTo(descriptor, bare); });
}

SocketMeter SocketMeter::OfTimeout(int timeout_ms) {
  return SocketMeter([timeout_ms](int descriptor) {
    int found = 0;
    socklen_t size = sizeof found;
    return getsockopt(descriptor, IPPROTO_TCP, TCP_USER_TIMEOUT, &found, &size) == 0 &&
           found == timeout_ms;
  });
}

std::optional<uint64_t> SocketMeter::BytesReceived() {
  if (!descriptor_) {
    descriptor_ = -1;
    std::error_code error;
    for (std::filesystem::directory_iterator entry("/proc/self/fd", error), end;
         !error && entry != end; entry.increment(error)) {
      int number = 0;
      if (!absl::SimpleAtoi(entry->path().filename().native(), &number)) continue;
      if (is_connection_(number)) descriptor_ = number;
    }
  }
  tcp_info info{};
  socklen_t size = sizeof info;
  // The number may have passed to another connection since.
  if (!is_connection_(*descriptor_) ||
      getsockopt(*descriptor_, IPPROTO_TCP, TCP_INFO, &info, &size) != 0) {
    return std::nullopt;
  }
  return info.tcpi_bytes_received;
}

}  // namespace asysonata
