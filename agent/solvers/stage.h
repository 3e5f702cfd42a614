#ifndef ASYSONATA_AGENT_SOLVERS_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_STAGE_H_

#include <memory>
#include <optional>
#include <string_view>
#include <variant>

#include "absl/status/statusor.h"
#include "agent/optim/stop.h"
#include "agent/protocol/message.h"

namespace asysonata {

// Without a matrix, an outer state is several times as long as a request. So one is sent only this
// often, which is still enough for the status, the checkpoint and the result of a time-out.
inline constexpr Seconds kTimeBetweenOuterStates = 0.25;

// What the stages of a task pass on to each other at the leader. It lasts for one move, as a leader
// may restart between any two. So whatever a stage will need to conclude a sum, it must put in its
// request or publish in an outer state.
struct Handover {
  std::shared_ptr<const OuterState> outer;  // Null until the first has been published.
  Vector point;  // Empty, or the next to sum at: where a descent has got to, or the agreed start.
  uint64_t least_number = 0;  // Of that sum.
  double shape = 0;           // Likewise, if `point` is set.
  Seconds now = 0;
  // A leader that keeps the lead may keep a new outer state to itself. Beside such a one, or beside
  // a request, it may set `progress`, which the others are sent instead.
  bool keeps_outer = false;
  std::shared_ptr<const OuterState> progress;
  std::optional<Stop> stop;
};

// A stage has nothing more to do, and the next takes over.
struct NextStage {};

// The stages begin again from the first, with the handover as it is.
struct FirstStage {};

// What the leader does next: pass on or go back; ask for a sum, which takes the place of the last
// unless it has a higher number; publish an outer state; or end the job.
using Move = std::variant<NextStage, FirstStage, SumRequest, OuterState, Verdict>;

// One step of a task, which may take any number of all-reduces.
class Stage {
 public:
  virtual ~Stage() = default;

  virtual std::string_view name() const = 0;

  // At the leader, when the stages before this one have passed on.
  virtual Move Begin(Handover& handover) = 0;

  // The rest is for a stage that takes sums. Every agent must be able to tell from a request alone
  // whose it is.
  virtual bool Owns(const SumRequest& /*request*/) const { return false; }
  // At every agent: its own term.
  virtual absl::StatusOr<Totals> TermOf(const SumRequest& /*request*/) { return Totals{}; }
  // At the leader, with the sum of all terms.
  virtual absl::StatusOr<Move> Conclude(const SumRequest& /*request*/, Totals&& /*totals*/,
                                        Handover& /*handover*/) {
    return NextStage{};
  }
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_STAGE_H_
