#ifndef ASYSONATA_AGENT_RESULT_AGENT_OPTIONS_H_
#define ASYSONATA_AGENT_RESULT_AGENT_OPTIONS_H_

#include "agent/protocol/agent.h"
#include "agent/spec/spec.h"

namespace asysonata {

// The options for agent `self` of a job, with `incarnation` left to the host.
AgentOptions MakeAgentOptions(const Spec& spec, const Mixing& mixing, int self);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_AGENT_OPTIONS_H_
