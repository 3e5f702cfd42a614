#ifndef ASYSONATA_AGENT_KEYS_HOLDER_H_
#define ASYSONATA_AGENT_KEYS_HOLDER_H_

#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace asysonata {

enum class Role { kAgent, kAnalyst };

// Whom a certificate is for.
struct Holder {
  std::string name;
  Role role = Role::kAgent;
  bool operator==(const Holder&) const = default;
};

// An agent's id, or "analyst NAME". No id has a space, so neither role can pass for the other, even
// with an agent of release 0.1, and any CA can state the role without knowing of an extension.
std::string CommonNameFor(const Holder& holder);
Holder HolderNamed(std::string_view common_name);

// Such as "the agent 'north'".
std::string DescribeHolder(const Holder& holder);

// Refuses a name that is no valid id.
absl::Status CheckHolder(const Holder& holder);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_KEYS_HOLDER_H_
