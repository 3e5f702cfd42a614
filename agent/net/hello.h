#ifndef ASYSONATA_AGENT_NET_HELLO_H_
#define ASYSONATA_AGENT_NET_HELLO_H_

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "agent/net/mesh.h"
#include "asysonata/v1/peer.pb.h"

// The first message of a stream, in which an agent says who it is and what job it runs.
namespace asysonata {

v1::Hello MakeHello(const Mesh& mesh, int recipient);

// For the hello of a frame (kPush), or of a receipt (kPull). FailedPrecondition for another
// protocol, job or recipient. PermissionDenied for a sender that has no such edge, or that under
// TLS is not `certified_name`.
absl::Status CheckHello(const Mesh& mesh, Opening opening, const v1::Hello& hello,
                        const std::optional<std::string>& certified_name);

// Those two codes, and AlreadyExists: another live agent has the sender's id.
bool IsRefusalOfHello(absl::StatusCode code);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_HELLO_H_
