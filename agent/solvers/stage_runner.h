#ifndef ASYSONATA_AGENT_SOLVERS_STAGE_RUNNER_H_
#define ASYSONATA_AGENT_SOLVERS_STAGE_RUNNER_H_

#include <memory>
#include <optional>
#include <vector>

#include "agent/solvers/stage.h"
#include "agent/solvers/summation.h"

namespace asysonata {

// Runs a task's stages over one series of all-reduces, and floods the outer state that ends each.
//
// No agent keeps count of the stage. A leader goes down the list from the top, and each stage that
// the outer state shows to be over passes on. A stage may also pass on as it concludes a sum; a
// request of the next stage then takes the place of that sum's. So any agent can lead at any point,
// also after a restart, and a sum can follow the fit as well as come before it.
//
// Unless an outer state calls for rounds of descent, its author makes the next request too, which
// saves the hops to the next leader.
class StageRunner {
 public:
  // The stages must outlive the runner, and the last must not pass on. `outer` is the last one
  // known, or null.
  StageRunner(const View& view, std::vector<Stage*> stages, std::shared_ptr<const OuterState> outer,
              const SummationFactory& make_summation = MakeClearSummation);
  StageRunner(const StageRunner&) = delete;

  // An error if the message has a request that no stage owns. Hear must not get such a one.
  absl::Status CheckRequest(const Message& message) const;

  // Returns whether the request or the outer state changed.
  bool Hear(int slot, const Message& message);

  // No request is out, and the next is this agent's to make.
  bool IsOwnTurn() const { return sums_->IsOwnTurn(); }
  // Makes the next request, at `point` if that is not empty.
  absl::StatusOr<std::optional<Verdict>> Lead(Vector point = {});

  // Does this agent's part in the sum under way. At the leader, that may end the job.
  bool HasWork() const { return sums_->HasWork(); }
  absl::StatusOr<std::optional<Verdict>> Work(Seconds now);
  bool has_answered() const { return sums_->has_answered(); }

  void Fill(Message& message) const;

  const std::shared_ptr<const SumRequest>& request() const { return sums_->request(); }
  const std::shared_ptr<const OuterState>& outer() const { return outer_; }

 private:
  using Position = std::vector<Stage*>::const_iterator;

  Position OwnerOf(const SumRequest& request) const;
  absl::StatusOr<std::optional<Verdict>> Make(Move move, Position stage, Handover& handover);
  void Adopt(std::shared_ptr<const OuterState> outer);

  const std::vector<Stage*> stages_;
  std::shared_ptr<const OuterState> outer_;
  std::shared_ptr<const OuterState> published_;
  const std::unique_ptr<Summation> sums_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_STAGE_RUNNER_H_
