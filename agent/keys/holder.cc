#include "agent/keys/holder.h"

#include <algorithm>

#include "agent/base/text.h"
#include "agent/spec/agents_block.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"

namespace asysonata {
namespace {

constexpr std::string_view kAnalystPrefix = "analyst ";
constexpr size_t kLongestCommonName = 64;  // By X.509.

}  // namespace

std::string CommonNameFor(const Holder& holder) {
  return holder.role == Role::kAnalyst ? Concat(kAnalystPrefix, holder.name) : holder.name;
}

Holder HolderNamed(std::string_view common_name) {
  if (!common_name.starts_with(kAnalystPrefix)) return {std::string(common_name), Role::kAgent};
  return {std::string(common_name.substr(kAnalystPrefix.size())), Role::kAnalyst};
}

std::string DescribeHolder(const Holder& holder) {
  return (holder.role == Role::kAnalyst ? "the analyst " : "the agent ") + Quoted(holder.name);
}

absl::Status CheckHolder(const Holder& holder) {
  const std::string& name = holder.name;
  const bool is_analyst = holder.role == Role::kAnalyst;
  const size_t longest = is_analyst ? kLongestCommonName - kAnalystPrefix.size() : kMaxIdLength;
  if (!IsSafeId(name) || name.size() > longest) {
    return Refusal(Quoted(name), " is no valid name: it must have up to ", longest,
                   " ASCII letters, digits, '-' and '_', and start and end with a letter or digit");
  }
  if (is_analyst && FoldName(name) == "ca") {
    return Refusal("an analyst cannot be named ", Quoted(name), ", since the CA's files are");
  }
  return absl::OkStatus();
}

}  // namespace asysonata
