#ifndef ASYSONATA_AGENT_DAEMON_METRICS_H_
#define ASYSONATA_AGENT_DAEMON_METRICS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "agent/net/control_mailbox.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Serves what is in the mailbox at /metrics for Prometheus, until the result is destroyed.
absl::StatusOr<std::shared_ptr<void>> ServeMetrics(const Address& address,
                                                   const ControlMailbox& mailbox);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_METRICS_H_
