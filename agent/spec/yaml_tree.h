#ifndef ASYSONATA_AGENT_SPEC_YAML_TREE_H_
#define ASYSONATA_AGENT_SPEC_YAML_TREE_H_

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace asysonata {

// A YAML value with aliases and merge keys expanded. Every scalar is text, as it was written.
struct YamlValue {
  enum class Kind { kNull, kScalar, kList, kMap };

  Kind kind = Kind::kNull;
  int line = 0;     // Of the key, for an entry of a map.
  std::string key;  // For an entry of a map; unique within it.
  std::string text;
  std::vector<YamlValue> items;
  bool binary = false;  // It has the tag !!binary, and `text` is still Base64.
};

// Parses one document of UTF-8 within the limits of spec_limits.h; `path` names it in errors.
absl::StatusOr<YamlValue> ParseYaml(const std::string& text, const std::filesystem::path& path);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_YAML_TREE_H_
