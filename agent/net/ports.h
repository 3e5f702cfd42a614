#ifndef ASYSONATA_AGENT_NET_PORTS_H_
#define ASYSONATA_AGENT_NET_PORTS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/files.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Keeps ports for agents, from before their start and across their restarts.
//
// Each is held by a socket that is bound, with SO_REUSEADDR, and never listens. An agent can still
// listen there, but the kernel hands the port neither to another program that asks for a free one
// nor to an outgoing connection, of which a hundred agents make many while they start.
class PortReservations {
 public:
  // A free port on 127.0.0.1.
  absl::StatusOr<Address> ReserveFree();

  // Fails if something listens at `address`, or if it does not belong to this machine.
  absl::Status Reserve(const Address& address);

 private:
  std::vector<Descriptor> sockets_;
};

// The IP addresses that `host` stands for on this machine.
absl::StatusOr<std::vector<std::string>> LookUp(const std::string& host);

// Where to listen so that other machines find a server at `address`. Debian and others map a
// machine's own name to a loopback address, though to all other machines it means the real one;
// for such a name this is the wildcard.
Address ListeningPlace(const Address& address);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_PORTS_H_
