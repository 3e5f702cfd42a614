#ifndef ASYSONATA_AGENT_SPEC_AGENTS_BLOCK_H_
#define ASYSONATA_AGENT_SPEC_AGENTS_BLOCK_H_

#include <vector>

#include "agent/spec/block_reader.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Reads the key `agents` of `top`: a list or a number. The task, model and data of `spec` must be
// set.
std::vector<AgentSpec> ReadAgentsBlock(SpecSource& source, BlockReader& top, const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_AGENTS_BLOCK_H_
