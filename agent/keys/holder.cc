#include "agent/keys/holder.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "agent/base/text.h"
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
  const auto is_allowed = [](char c) { return absl::ascii_isalnum(c) || c == '-' || c == '_'; };
  if (name.empty() || name.size() > longest || !absl::ascii_isalnum(name.front()) ||
      !absl::ascii_isalnum(name.back()) || !std::ranges::all_of(name, is_allowed)) {
    return Refusal(Quoted(name), " is no valid name: it must have up to ", longest,
                   " ASCII letters, digits, '-' and '_', and start and end with a letter or digit");
  }
  if (is_analyst && FoldName(name) == "ca") {
    return Refusal("an analyst cannot be named ", Quoted(name), ", since the CA's files are");
  }
  return absl::OkStatus();
}

}  // namespace asysonata
