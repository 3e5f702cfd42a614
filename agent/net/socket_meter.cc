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

SocketMeter::SocketMeter(const std::string& peer)
    : peer_(absl::StrReplaceAll(peer.substr(peer.find(':') + 1),
                                {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}})) {
  // gRPC and the C library write the zone of a link-local address differently.
  if (const size_t zone = peer_.find('%'); zone != std::string::npos) {
    peer_.erase(zone, peer_.rfind(':') - zone);
  }
}

bool SocketMeter::IsConnection(int descriptor) const {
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
  return absl::StrCat(ip.substr(0, ip.find('%')), ":", port.data()) == peer_;
}

std::optional<uint64_t> SocketMeter::BytesReceived() {
  if (!descriptor_) {
    descriptor_ = -1;
    std::error_code error;
    for (std::filesystem::directory_iterator entry("/proc/self/fd", error), end;
         !error && entry != end; entry.increment(error)) {
      int number = 0;
      if (!absl::SimpleAtoi(entry->path().filename().native(), &number)) continue;
      if (IsConnection(number)) descriptor_ = number;
    }
  }
  tcp_info info{};
  socklen_t size = sizeof info;
  // The number may have passed to another connection since.
  if (!IsConnection(*descriptor_) ||
      getsockopt(*descriptor_, IPPROTO_TCP, TCP_INFO, &info, &size) != 0) {
    return std::nullopt;
  }
  return info.tcpi_bytes_received;
}

}  // namespace asysonata
