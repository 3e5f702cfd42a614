#ifndef ASYSONATA_AGENT_PROTOCOL_SOLVER_H_
#define ASYSONATA_AGENT_PROTOCOL_SOLVER_H_

#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "agent/protocol/message.h"
#include "agent/protocol/progress.h"

namespace asysonata {

// What one call of Solver::Work did.
struct WorkDone {
  bool stepped = false;
  // There is something new for the out-neighbours.
  bool has_news = false;
  std::optional<Verdict> verdict;
};

// The task's algorithm, as the agent drives it once all agents agree on the data's shape.
class Solver {
 public:
  virtual ~Solver() = default;

  // Whether the vectors in `message` have the lengths that this job needs.
  virtual absl::Status CheckSizes(const Message& message) const = 0;

  // Takes in the newest message of the in-neighbour in `slot`. It does no heavy work. Returns
  // whether there is something to pass on, which should go out before the next call of Work.
  virtual bool Hear(int slot, const Message& message, bool peer_restarted) = 0;

  // kNever if only a message can bring more work.
  virtual Seconds NextWorkAt() const = 0;
  // Does the one most urgent piece of work. An error ends the job.
  virtual absl::StatusOr<WorkDone> Work(Seconds now) = 0;

  // Sets this solver's parts of an outgoing message.
  virtual void Fill(Message& message) const = 0;

  virtual Phase phase() const = 0;
  virtual std::optional<double> residual() const { return std::nullopt; }
  // The current model or mean, in the user's units.
  virtual Vector point() const = 0;
};

// An error unless `vector` has `expected` entries.
absl::Status CheckLength(const char* what, const Vector& vector, size_t expected);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_SOLVER_H_
