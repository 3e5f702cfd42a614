#include "agent/result/agent_options.h"

namespace asysonata {

AgentOptions MakeAgentOptions(const Spec& spec, const Mixing& mixing, int self) {
  return {.graph = &spec.graph,
          .mixing = mixing,
          .self = self,
          .task = spec.task,
          .solver = spec.solver};
}

}  // namespace asysonata
