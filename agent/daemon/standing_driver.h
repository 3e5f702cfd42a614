#ifndef ASYSONATA_AGENT_DAEMON_STANDING_DRIVER_H_
#define ASYSONATA_AGENT_DAEMON_STANDING_DRIVER_H_

#include "absl/status/statusor.h"
#include "agent/daemon/host.h"
#include "agent/net/transport.h"
#include "agent/result/result.h"

namespace asysonata {

// As AgentDriver, for `task: serve`: drives a StandingSite until it is told to stop. It fails at
// the start if the site's file or policy cannot be read, while its operator is still there to see.
absl::StatusOr<Result> RunStandingSite(Host& host, Transport& transport);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_STANDING_DRIVER_H_
