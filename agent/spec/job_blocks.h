#ifndef ASYSONATA_AGENT_SPEC_JOB_BLOCKS_H_
#define ASYSONATA_AGENT_SPEC_JOB_BLOCKS_H_

#include <filesystem>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/spec/block_reader.h"
#include "agent/spec/spec.h"
#include "agent/spec/yaml_tree.h"

namespace asysonata {

// The small parts that a spec and a submitted job have in common.

// Decodes and parses the text, and refuses an empty one.
absl::StatusOr<YamlValue> ParseSpecTree(std::string_view text, const std::filesystem::path& path);

BlockReader TopLevelBlock(SpecSource& source, const BlockReader& top, const char* name);

// This comes before any other check, since a newer spec may well have unknown keys.
void CheckSpecVersion(SpecSource& source, const YamlValue& root);

void ReadJobName(BlockReader& top, Spec& spec);

// The task and the agents of `spec` must be set.
void ReadSolverBlock(BlockReader block, Spec& spec);

// Completes "privacy.secure_sums ...", if the job cannot have them; else empty.
std::string ObstacleToSecureSums(const Spec& spec);

void WarnOfModel(SpecSource& source, const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_JOB_BLOCKS_H_
