#include "agent/daemon/network.h"

#include <iostream>

#include "absl/strings/str_join.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/daemon/log.h"
#include "agent/net/ports.h"
#include "agent/net/status_client.h"
#include "agent/spec/refusal.h"

namespace asysonata {

absl::Status CheckAddresses(const Spec& spec, int self) {
  const auto lacking = [&](int agent) {
    return Refusal("agent ", Quoted(spec.graph.id(agent)), " has no address; agents that are ",
                   "started by hand each need one, which only `asysonata run` can choose for them");
  };
  const AgentSpec& own = spec.agents[self];
  if (!own.address && !own.listen && spec.agents.size() > 1) return lacking(self);
  for (const Link& link : spec.graph.out(self)) {
    if (!spec.agents[link.peer].address) return lacking(link.peer);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Transport>> OpenTransport(Host& host) {
  const Spec& spec = host.spec;
  const AgentSpec& own = spec.agents[host.self];
  std::optional<Address> address = own.listen ? own.listen : own.address;
  if (!address) {
    ASSIGN_OR_RETURN(address, PortReservations().ReserveFree());
  }
  const auto tell = [](const Notice& notice) {
    Log(static_cast<LogLevel>(notice.level), notice.text);
  };
  const Address named = address.value_or(Address{});
  const Address place = ListeningPlace(named);
  ASSIGN_OR_RETURN(std::unique_ptr<Transport> transport,
                   Transport::Listen(spec, host.self, place, host.mailbox, tell));
  Log(LogLevel::kInfo, Concat("listening on ", DescribePlace(named, place),
                              spec.security.certs.empty() ? " in plaintext" : " with mutual TLS"));
  return transport;
}

std::string DescribePlace(const Address& named, const Address& place) {
  if (place != named) {
    return Concat(place.ToString(), " (on this machine ", named.host, " means only loopback)");
  }
  const std::string ips = absl::StrJoin(LookUp(place.host).value_or(std::vector{place.host}), ", ");
  return place.ToString() + (ips == place.host ? "" : " (" + ips + ")");
}

absl::Status AskRunningAgent(const ChosenAgent& chosen, const std::filesystem::path& /*out*/,
                             bool health_only) {
  const AgentSpec& own = chosen.spec.agents[chosen.self];
  Address address = own.listen.value_or(own.address.value_or(Address{}));
  if (address.IsWildcard()) address.host = address.host == "::" ? "::1" : "127.0.0.1";
  if (health_only) return QueryHealth(chosen.spec, chosen.self, address);
  ASSIGN_OR_RETURN(const AgentStatus status, QueryStatus(chosen.spec, chosen.self, address));
  std::cout << StatusToJson(status) << "\n";
  return absl::OkStatus();
}

}  // namespace asysonata
