#ifndef ASYSONATA_AGENT_PROTOCOL_SITE_H_
#define ASYSONATA_AGENT_PROTOCOL_SITE_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "agent/schema/schema.h"

namespace asysonata {

class LocalProblem;

// An agent's own data or objective, before the agents have agreed on its shape.
class Site {
 public:
  virtual ~Site() = default;

  virtual const Schema& schema() const = 0;
  // Changes when the data do, or under `task: follow` when the schema does. Never zero.
  virtual uint64_t fingerprint() const = 0;

  // The agent's term of the objective. It is prepared again if another site's data change.
  virtual absl::StatusOr<std::shared_ptr<LocalProblem>> Prepare(const Schema& agreed) = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_SITE_H_
