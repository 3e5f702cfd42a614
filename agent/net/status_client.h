#ifndef ASYSONATA_AGENT_NET_STATUS_CLIENT_H_
#define ASYSONATA_AGENT_NET_STATUS_CLIENT_H_

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "agent/base/basics.h"
#include "agent/result/status.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Both call agent `agent` of the job at `address`. If the spec has `security.certs` they use TLS,
// with that agent's own certificate or else the job's client certificate.

absl::StatusOr<AgentStatus> QueryStatus(const Spec& spec, int agent, const Address& address,
                                        Seconds timeout = 3);

// OK if the standard health service says that it is serving.
absl::Status QueryHealth(const Spec& spec, int agent, const Address& address, Seconds timeout = 3);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_STATUS_CLIENT_H_
