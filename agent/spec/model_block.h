#ifndef ASYSONATA_AGENT_SPEC_MODEL_BLOCK_H_
#define ASYSONATA_AGENT_SPEC_MODEL_BLOCK_H_

#include "agent/spec/block_reader.h"
#include "agent/spec/spec.h"

namespace asysonata {

ModelSpec ReadModelBlock(SpecSource& source, BlockReader block, Task task);

// Refuses a `solver` block, already read into `spec`, that cannot serve its task and model.
void CheckSolverSuitsModel(BlockReader solver, const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_MODEL_BLOCK_H_
