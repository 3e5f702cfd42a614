#ifndef ASYSONATA_AGENT_DAEMON_OBSERVATION_H_
#define ASYSONATA_AGENT_DAEMON_OBSERVATION_H_

#include "agent/net/transport.h"
#include "agent/protocol/agent.h"
#include "agent/result/result.h"
#include "agent/result/status.h"

// Joins what the state machine knows with what the transport knows.
namespace asysonata {

// Brings up to date all of `status` that changes once the agent runs.
void ObserveAgent(const Spec& spec, const Participant& agent, const Transport& transport,
                  Seconds now, AgentStatus& status);

// Adds the transport's counts, and to a time-out the reasons why edges were refused.
void AddTraffic(const Digraph& graph, const Transport& transport, Seconds now, Result& result);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_OBSERVATION_H_
