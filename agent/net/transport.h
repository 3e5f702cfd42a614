#ifndef ASYSONATA_AGENT_NET_TRANSPORT_H_
#define ASYSONATA_AGENT_NET_TRANSPORT_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/net/control_mailbox.h"
#include "agent/net/traffic.h"
#include "agent/protocol/agent.h"
#include "agent/spec/spec.h"

namespace asysonata {

// One agent's server and streams. All methods are for the agent's thread.
class Transport {
 public:
  // Serves the control, health and reflection services at `address` from now on. An agent with
  // `inbound: false` has none, and no server. `spec` and `mailbox` must outlive the transport.
  // `tell` may be called on any thread.
  static absl::StatusOr<std::unique_ptr<Transport>> Open(const Spec& spec, int self,
                                                         const std::optional<Address>& address,
                                                         ControlMailbox& mailbox,
                                                         std::function<void(const Notice&)> tell);
  virtual ~Transport() = default;

  // Opens the edges. From now on Poll feeds `agent`.
  virtual void Attach(Participant& agent) = 0;

  // Closes the edges, and goes on serving clients. The spec may then change before the next Attach,
  // but for its task, its `security` and where this agent listens. Poll must wait until then.
  virtual void Detach() = 0;

  // To every out-neighbour, in place of anything still unsent.
  virtual void Send(const std::shared_ptr<const Message>& message) = 0;

  // Serves the streams, and returns once something has happened, or at `deadline`.
  virtual void Poll(Seconds deadline) = 0;

  // In the order of Digraph::in and Digraph::out.
  virtual std::vector<EdgeTraffic> inbound() const = 0;
  virtual std::vector<EdgeTraffic> outbound() const = 0;
  virtual uint64_t refused_streams() const = 0;

  // Not empty once a neighbour has found that another live agent has this one's id.
  virtual const std::string& twin_error() const = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_TRANSPORT_H_
