#ifndef ASYSONATA_AGENT_NET_OBJECTIVE_CLIENT_H_
#define ASYSONATA_AGENT_NET_OBJECTIVE_CLIENT_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"
#include "asysonata/objective.h"

namespace asysonata {

// Called a few times a second while the service is awaited, with how long that has been. False
// gives up.
using WhileWaiting = std::function<bool(Seconds waited)>;

// An error if the spec names none.
absl::StatusOr<Address> ObjectiveAddress(const Spec& spec, int agent);

// The objective that the service at `address` computes. Every call, this first one too, waits up to
// `timeout` for the service to come up, come back, or answer.
absl::StatusOr<std::unique_ptr<Objective>> ConnectToObjective(const Address& address,
                                                              Seconds timeout,
                                                              WhileWaiting while_waiting);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_OBJECTIVE_CLIENT_H_
