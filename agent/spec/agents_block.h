#ifndef ASYSONATA_AGENT_SPEC_AGENTS_BLOCK_H_
#define ASYSONATA_AGENT_SPEC_AGENTS_BLOCK_H_

#include <string_view>
#include <vector>

#include "agent/spec/block_reader.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Whether it can name a folder, a container and a host.
bool IsSafeId(std::string_view id);

// Reads the key `agents` of `top`: a list or a number. The task, model and data of `spec` must be
// set.
std::vector<AgentSpec> ReadAgentsBlock(SpecSource& source, BlockReader& top, const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_AGENTS_BLOCK_H_
