#include "agent/net/ports.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/utsname.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"

namespace asysonata {
namespace {

using Places = std::unique_ptr<addrinfo, decltype(&freeaddrinfo)>;

absl::StatusOr<Places> FindPlaces(const Address& address, int flags = 0) {
  const addrinfo wanted{.ai_flags = AI_NUMERICSERV | flags, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const std::string port = std::to_string(address.port);
  if (const int error = getaddrinfo(address.host.c_str(), port.c_str(), &wanted, &found)) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot look up ", address.host, ": ", gai_strerror(error)));
  }
  return Places(found, freeaddrinfo);
}

bool IsMachineName(const std::string& host) {
  utsname machine{};
  uname(&machine);
  const std::string own = machine.nodename;
  return absl::EqualsIgnoreCase(host.substr(0, host.find('.')), own.substr(0, own.find('.')));
}

// Invalid on failure, with the cause in errno.
Descriptor BoundSocket(const addrinfo& place) {
  Descriptor held(socket(place.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const int on = 1;
  const bool bound = held.valid() &&
                     setsockopt(held.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
                     bind(held.get(), place.ai_addr, place.ai_addrlen) == 0;
  return bound ? std::move(held) : Descriptor(-1);
}

}  // namespace

absl::StatusOr<std::vector<std::string>> LookUp(const std::string& host) {
  ASSIGN_OR_RETURN(const Places places, FindPlaces({.host = host}));
  std::vector<std::string> ips;
  for (const addrinfo* place = places.get(); place != nullptr; place = place->ai_next) {
    std::array<char, NI_MAXHOST> ip{};
    if (getnameinfo(place->ai_addr, place->ai_addrlen, ip.data(), ip.size(), nullptr, 0,
                    NI_NUMERICHOST) == 0) {
      ips.emplace_back(ip.data());
    }
  }
  return ips;
}

Address ListeningPlace(const Address& address) {
  const bool is_ip = FindPlaces(address, AI_NUMERICHOST).ok();
  if (is_ip || absl::StrContains(absl::AsciiStrToLower(address.host), "localhost")) return address;
  // Any other name for loopback was made on purpose, and must not be opened to the network.
  const auto stands_in = [&](const std::string& ip) {
    return ip == "127.0.1.1" || (Address{ip}.IsLoopback() && IsMachineName(address.host));
  };
  const absl::StatusOr<std::vector<std::string>> ips = LookUp(address.host);
  return ips.ok() && std::ranges::any_of(*ips, stands_in) ? Address{"0.0.0.0", address.port}
                                                          : address;
}

absl::StatusOr<Address> PortReservations::ReserveFree() {
  Address address{.host = "127.0.0.1", .port = 0};
  RETURN_IF_ERROR(Reserve(address));
  sockaddr_in bound{};
  socklen_t size = sizeof bound;
  if (getsockname(sockets_.back().get(), reinterpret_cast<sockaddr*>(&bound), &size) != 0) {
    return absl::ErrnoToStatus(errno, "cannot find a free port");
  }
  address.port = ntohs(bound.sin_port);
  return address;
}

absl::Status PortReservations::Reserve(const Address& address) {
  ASSIGN_OR_RETURN(const Places places, FindPlaces(address));
  const size_t held_before = sockets_.size();
  for (const addrinfo* place = places.get(); place != nullptr; place = place->ai_next) {
    if (Descriptor held = BoundSocket(*place); held.valid()) {
      sockets_.push_back(std::move(held));
    } else if (errno == EADDRINUSE) {
      return absl::FailedPreconditionError(absl::StrCat(address.ToString(), " is already in use"));
    } else if (errno != EADDRNOTAVAIL && errno != EAFNOSUPPORT) {
      return absl::ErrnoToStatus(errno, absl::StrCat("cannot listen at ", address.ToString()));
    }
  }
  if (sockets_.size() > held_before) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      address.host,
      " is not an address of this machine; set `listen`, or for other machines use --backend ssh"));
}

}  // namespace asysonata
