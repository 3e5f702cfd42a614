#include "agent/daemon/network.h"

#include <iostream>

#include "absl/strings/str_join.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/daemon/log.h"
#include "agent/net/ports.h"
#include "agent/net/status_client.h"
#include "agent/result/agent_files.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Like the health service, the lock answers even while the agent is deep in a pass.
absl::Status AskFolder(const std::string& id, const std::filesystem::path& out, bool health_only) {
  if (out.empty()) {
    return Refusal("agent ", Quoted(id),
                   " has `inbound: false`, and so no port to ask; give the --out that it runs in");
  }
  const AgentFiles files(out, id);
  const std::optional<int> pid = RunningAgentPid(files);
  if (!pid) return absl::UnavailableError("no agent is running in " + files.folder.string());
  if (health_only) return absl::OkStatus();
  ASSIGN_OR_RETURN(const AgentStatus status, ReadStatus(files));
  std::cout << StatusToJson(status) << "\n";
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckAddresses(const Spec& spec, int self) {
  const auto lacking = [&](int agent) {
    return Refusal("agent ", Quoted(spec.graph.id(agent)), " has no address; agents that are ",
                   "started by hand each need one, which only `asysonata run` can choose for them");
  };
  const AgentSpec& own = spec.agents[self];
  if (!own.inbound && own.listen) {
    return Refusal("agent ", Quoted(own.id), " has `inbound: false`, so --listen does not apply");
  }
  if (own.inbound && !own.address && !own.listen && spec.agents.size() > 1) return lacking(self);
  for (const int peer : DialledBy(spec, self)) {
    if (!spec.agents[peer].address) return lacking(peer);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Transport>> OpenTransport(Host& host) {
  const Spec& spec = host.spec;
  const AgentSpec& own = spec.agents[host.self];
  const auto tell = [](const Notice& notice) {
    Log(static_cast<LogLevel>(notice.level), notice.text);
  };
  std::optional<Address> named = own.listen ? own.listen : own.address;
  if (!named && own.inbound) {
    ASSIGN_OR_RETURN(named, PortReservations().ReserveFree());
  }
  const std::optional<Address> place = named ? std::optional(ListeningPlace(*named)) : std::nullopt;
  ASSIGN_OR_RETURN(std::unique_ptr<Transport> transport,
                   Transport::Open(spec, host.self, place, host.mailbox, tell));
  Log(LogLevel::kInfo,
      Concat(named && place ? "listening on " + DescribePlace(*named, *place)
                            : "listening nowhere, and dialling " +
                                  AgentList(spec.graph, DialledBy(spec, host.self)),
             spec.security.certs.empty() ? " in plaintext" : " with mutual TLS"));
  if (own.proxy) Log(LogLevel::kInfo, "dialling through the proxy " + own.proxy->ToString());
  if (!own.inbound) host.PublishStatus(true);  // The file is all that --status can ask.
  return transport;
}

std::string DescribePlace(const Address& named, const Address& place) {
  if (place != named) {
    return Concat(place.ToString(), " (on this machine ", named.host, " means only loopback)");
  }
  const std::string ips = absl::StrJoin(LookUp(place.host).value_or(std::vector{place.host}), ", ");
  return place.ToString() + (ips == place.host ? "" : " (" + ips + ")");
}

absl::Status AskRunningAgent(const ChosenAgent& chosen, const std::filesystem::path& out,
                             bool health_only) {
  const AgentSpec& own = chosen.spec.agents[chosen.self];
  if (!own.inbound) return AskFolder(own.id, out, health_only);
  Address address = own.listen.value_or(own.address.value_or(Address{}));
  if (address.IsWildcard()) address.host = address.host == "::" ? "::1" : "127.0.0.1";
  if (health_only) return QueryHealth(chosen.spec, chosen.self, address);
  ASSIGN_OR_RETURN(const AgentStatus status, QueryStatus(chosen.spec, chosen.self, address));
  std::cout << StatusToJson(status) << "\n";
  return absl::OkStatus();
}

}  // namespace asysonata
