#include "agent/policy/policy.h"

#include <algorithm>
#include <limits>

#include "absl/strings/str_join.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/keys/holder.h"
#include "agent/spec/block_reader.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {
namespace {

constexpr uint64_t kGreatestMinimum = 1'000'000'000;
constexpr NumberRange kShare = {0, std::numeric_limits<double>::max(),
                                "a number that is not negative, such as 0.33, or none"};

const std::vector<std::string>& PolicyKeys() {
  static const std::vector<std::string> keys = {
      "min_rows", "min_cell", "max_parameter_share", "min_sites", "require_secure_sums",
      "columns",  "analysts"};
  return keys;
}

// Stricter than a spec: a key with no value may be a list that was lost, and would then allow all.
void CheckPolicyKeys(const YamlValue& root, SpecSource& source) {
  if (root.kind != YamlValue::Kind::kMap) {
    return source.Refuse(root.line, "a policy must be `key: value` pairs, with keys from: " +
                                        absl::StrJoin(PolicyKeys(), ", "));
  }
  for (const YamlValue& entry : root.items) {
    if (std::ranges::count(PolicyKeys(), entry.key) == 0) {
      source.Refuse(entry.line,
                    Concat("unknown key ", Quoted(entry.key), "; the nearest known key is ",
                           Quoted(NearestWord(entry.key, PolicyKeys()))));
    } else if (entry.kind == YamlValue::Kind::kNull) {
      source.Refuse(entry.line, entry.key + " has no value; give it one, or remove the key");
    }
  }
}

bool IsSwitchedOff(const BlockReader& block, std::string_view key) {
  return block.Has(key) && FoldName(block.Find(key)->text) == "none";
}

int64_t ReadMinimum(BlockReader& block, std::string_view key, int64_t otherwise) {
  if (IsSwitchedOff(block, key)) return 0;
  return static_cast<int64_t>(block.Whole(key, 0, kGreatestMinimum).value_or(otherwise));
}

std::optional<std::vector<std::string>> ReadNames(BlockReader& block, std::string_view key) {
  if (!block.Has(key)) return std::nullopt;
  if (block.Find(key)->kind != YamlValue::Kind::kList) {
    block.Refuse(key,
                 "must be a list in brackets, such as [a, b]; without the key, all are allowed");
  }
  std::vector<std::string> names = block.Texts(key);
  for (const std::string& name : names) {
    if (FoldName(name).empty()) block.Refuse(key, "has an empty name");
  }
  return names;
}

void CheckAnalysts(const std::vector<std::string>& names, BlockReader& block) {
  for (const std::string& name : names) {
    const absl::Status valid = CheckHolder({name, Role::kAnalyst});
    if (!valid.ok()) block.Refuse("analysts", Concat("is wrong: ", valid.message()));
  }
}

Policy ReadPolicy(BlockReader block) {
  Policy policy;
  policy.min_rows = ReadMinimum(block, "min_rows", policy.min_rows);
  policy.min_cell = ReadMinimum(block, "min_cell", policy.min_cell);
  policy.min_sites = ReadMinimum(block, "min_sites", policy.min_sites);
  if (IsSwitchedOff(block, "max_parameter_share")) {
    policy.max_parameter_share.reset();
  } else if (block.Has("max_parameter_share")) {
    policy.max_parameter_share = block.Number("max_parameter_share", kShare);
  }
  policy.require_secure_sums = block.Flag("require_secure_sums").value_or(false);
  policy.columns = ReadNames(block, "columns");
  policy.analysts = ReadNames(block, "analysts");
  CheckAnalysts(policy.analysts.value_or(std::vector<std::string>()), block);
  return policy;
}

}  // namespace

absl::StatusOr<Policy> ParsePolicy(std::string_view text, const std::filesystem::path& path) {
  const absl::StatusOr<std::string> decoded = DecodeWholeText(text);
  RETURN_IF_ERROR(Located(path, 0, decoded.status()));
  ASSIGN_OR_RETURN(const YamlValue root, ParseYaml(*decoded, path));
  if (root.kind == YamlValue::Kind::kNull) return Policy();
  SpecSource source = {.path = path};
  CheckPolicyKeys(root, source);
  Policy policy = ReadPolicy(BlockReader(source, &root, "", PolicyKeys()));
  RETURN_IF_ERROR(source.status);
  return policy;
}

absl::StatusOr<Policy> LoadPolicy(const std::filesystem::path& path) {
  ASSIGN_OR_RETURN(const std::string bytes, ReadBoundedFile(path, kMaxSpecBytes));
  return ParsePolicy(bytes, path);
}

}  // namespace asysonata
