#include <arpa/inet.h>
#include <netinet/in.h>

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec.h"

namespace asysonata {
namespace {

bool HasHostCharacters(std::string_view text) {
  return !text.empty() && text.size() <= 253 && absl::ascii_isalnum(text.front()) &&
         std::all_of(text.begin(), text.end(), [](char c) {
           return absl::ascii_isalnum(c) || c == '.' || c == '-' || c == '_';
         });
}

std::optional<in6_addr> AsIpv6(const std::string& host) {
  const size_t zone = host.find('%');
  if (zone != std::string::npos && !HasHostCharacters(host.substr(zone + 1))) return std::nullopt;
  in6_addr address;
  if (inet_pton(AF_INET6, host.substr(0, zone).c_str(), &address) != 1) return std::nullopt;
  return address;
}

// In host order. It reads what a resolver would, such as "0" and "127.1", and mapped addresses.
std::optional<uint32_t> AsIpv4(const std::string& host) {
  if (in_addr address; inet_aton(host.c_str(), &address) != 0) return ntohl(address.s_addr);
  const std::optional<in6_addr> six = AsIpv6(host);
  if (six && IN6_IS_ADDR_V4MAPPED(&*six)) return ntohl(six->s6_addr32[3]);
  return std::nullopt;
}

bool IsHostName(const std::string& host) {
  const bool numeric = host.find_first_not_of("0123456789.") == std::string::npos;
  return HasHostCharacters(host) && (!numeric || AsIpv4(host));
}

absl::Status CheckLoopback(const Spec& spec, const AgentSpec& agent, const char* key,
                           const std::optional<Address>& address, const char* remedy) {
  if (!address || address->IsLoopback()) return absl::OkStatus();
  return Located(spec.path, 0,
                 Refusal("the ", key, " of agent ", Quoted(agent.id), ", ", address->ToString(),
                         ", is not a loopback address, ", remedy));
}

}  // namespace

absl::StatusOr<Address> Address::Parse(std::string_view text) {
  const size_t colon = text.rfind(':');
  if (colon == std::string_view::npos || text.ends_with(']')) {
    return Refusal(Quoted(text), " has no port; write HOST:PORT");
  }
  Address address = {.host = std::string(text.substr(0, colon))};
  const std::string port(text.substr(colon + 1));
  if (address.host.starts_with('[') && address.host.ends_with(']')) {
    address.host = address.host.substr(1, address.host.size() - 2);
    if (address.host.find('\0') != std::string::npos || !AsIpv6(address.host)) {
      return Refusal(Quoted(text), " has no IPv6 address in its brackets");
    }
  } else if (!IsHostName(address.host)) {
    return Refusal(Quoted(text), " has no valid host; write HOST:PORT, or [IPV6]:PORT");
  }
  if (!std::all_of(port.begin(), port.end(), absl::ascii_isdigit) ||
      !absl::SimpleAtoi(port, &address.port) || address.port < 1 || address.port > 65535) {
    return Refusal(Quoted(text), " needs a port from 1 to 65535");
  }
  return address;
}

std::string Address::ToString() const {
  return host.find(':') == std::string::npos ? Concat(host, ":", port)
                                             : Concat("[", host, "]:", port);
}

bool Address::IsLoopback() const {
  if (const std::optional<uint32_t> four = AsIpv4(host)) return *four >> 24 == 127;
  if (const std::optional<in6_addr> six = AsIpv6(host)) return IN6_IS_ADDR_LOOPBACK(&*six);
  return FoldName(host) == "localhost";
}

bool Address::IsWildcard() const {
  if (const std::optional<uint32_t> four = AsIpv4(host)) return *four == 0;
  const std::optional<in6_addr> six = AsIpv6(host);
  return six && IN6_IS_ADDR_UNSPECIFIED(&*six);
}

absl::Status CheckSecurity(const Spec& spec) {
  if (spec.security.insecure) return absl::OkStatus();
  constexpr const char* kRemedy =
      "so the spec needs `security`: set security.certs to a folder written by `asysonata certs` "
      "or `asysonata keys`, or security.insecure to true for plaintext with no authentication";
  for (const AgentSpec& agent : spec.agents) {
    RETURN_IF_ERROR(CheckLoopback(spec, agent, "objective service", agent.objective,
                                  "and is called in plaintext: run it beside the agent, or set "
                                  "security.insecure to true"));
    if (!spec.security.certs.empty()) continue;
    RETURN_IF_ERROR(CheckLoopback(spec, agent, "address", agent.address, kRemedy));
    RETURN_IF_ERROR(CheckLoopback(spec, agent, "listen address", agent.listen, kRemedy));
    RETURN_IF_ERROR(CheckLoopback(spec, agent, "proxy", agent.proxy, kRemedy));
    RETURN_IF_ERROR(CheckLoopback(spec, agent, "metrics address", agent.metrics, kRemedy));
  }
  return absl::OkStatus();
}

}  // namespace asysonata
