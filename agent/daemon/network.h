#ifndef ASYSONATA_AGENT_DAEMON_NETWORK_H_
#define ASYSONATA_AGENT_DAEMON_NETWORK_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "agent/daemon/daemon.h"
#include "agent/daemon/host.h"
#include "agent/net/transport.h"

// Where an agent listens and whom it dials.
namespace asysonata {

// Refuses a spec that lacks an address which this agent needs.
absl::Status CheckAddresses(const Spec& spec, int self);

// Starts to listen, unless the agent has `inbound: false`, and logs where.
absl::StatusOr<std::unique_ptr<Transport>> OpenTransport(Host& host);

// Such as "north.example:7400 (192.0.2.1)".
std::string DescribePlace(const Address& named, const Address& place);

// For --status, which prints it, and for --health. An agent with no port is asked through its
// folder in `out`.
absl::Status AskRunningAgent(const ChosenAgent& chosen, const std::filesystem::path& out,
                             bool health_only);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_NETWORK_H_
