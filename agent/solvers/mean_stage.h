#ifndef ASYSONATA_AGENT_SOLVERS_MEAN_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_MEAN_STAGE_H_

#include "agent/optim/local_problem.h"
#include "agent/solvers/stage.h"
#include "agent/solvers/summariser.h"
#include "agent/solvers/tracker.h"

namespace asysonata {

// The one stage of `task: average`. It sums the rows' deviations from the leader's estimate, which
// certifies that, corrects its last digits, and gives every agent the same bits.
class MeanStage : public Stage {
 public:
  MeanStage(LocalProblem* problem, const Tracker& tracker, const Summariser& summariser)
      : problem_(*problem), tracker_(tracker), summariser_(summariser) {}

  std::string_view name() const override { return "summarise"; }
  Move Begin(Handover& handover) override;
  bool Owns(const SumRequest& request) const override { return !request.point.empty(); }
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override;
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& handover) override;

 private:
  LocalProblem& problem_;
  const Tracker& tracker_;
  const Summariser& summariser_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_MEAN_STAGE_H_
