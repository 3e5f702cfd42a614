#ifndef ASYSONATA_AGENT_POLICY_POLICY_H_
#define ASYSONATA_AGENT_POLICY_POLICY_H_

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace asysonata {

// What a site allows any job to do, with the defaults of a policy file. docs/policy.md has the
// keys.
struct Policy {
  int64_t min_rows = 10;
  int64_t min_cell = 3;
  std::optional<double> max_parameter_share = 0.33;
  int64_t min_sites = 3;
  bool require_secure_sums = false;
  // Without a list, any are allowed.
  std::optional<std::vector<std::string>> columns;
  std::optional<std::vector<std::string>> analysts;
};

// An error names the file, the line and the cause.
absl::StatusOr<Policy> LoadPolicy(const std::filesystem::path& path);
absl::StatusOr<Policy> ParsePolicy(std::string_view text, const std::filesystem::path& path);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_POLICY_POLICY_H_
