#ifndef ASYSONATA_AGENT_SPEC_DATA_BLOCK_H_
#define ASYSONATA_AGENT_SPEC_DATA_BLOCK_H_

#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "agent/spec/block_reader.h"
#include "agent/spec/spec.h"
#include "agent/spec/yaml_tree.h"

namespace asysonata {

// Reads the spec's `data`, which may be null. The task and model of `spec` must be set.
DataSpec ReadDataBlock(SpecSource& source, const YamlValue* block, const Spec& spec);

// Reads the keys that describe how a file was saved, from `data` or from an agent.
Dialect ReadDialect(BlockReader& block);

// The same keys and values, given on a command line.
absl::StatusOr<Dialect> ParseDialect(const std::map<std::string, std::string>& settings);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_DATA_BLOCK_H_
