#ifndef ASYSONATA_AGENT_SOLVERS_FOLLOW_UP_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_FOLLOW_UP_STAGE_H_

#include <memory>
#include <optional>
#include <variant>

#include "agent/protocol/solver.h"
#include "agent/solvers/stage.h"

namespace asysonata {

// A stage that asks queries about a fit that has stopped. The leader that stopped the fit keeps the
// lead, and holds the stop meanwhile. If it restarts it has lost that, and so goes back to the best
// point and stops the fit again.
class FollowUpStage : public Stage {
 public:
  Move Begin(Handover& handover) final;
  absl::StatusOr<Totals> TermOf(const SumRequest& request) final;
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& handover) final;

 protected:
  FollowUpStage(const SolverSetting& setting, LocalProblem* problem)
      : options_(setting.options), problem_(*problem), self_(setting.view.self()) {}

  // The fit must be done again with this shape.
  struct Refit {
    double shape = 0;
  };
  using Plan = std::variant<NextStage, Query, Refit>;

  // Both may amend the stop. `outer` is the state in which the fit stopped.
  virtual Plan First(const OuterState& outer, Stop& stop) = 0;
  virtual Plan Next(const Query& query, const Totals& answer, const OuterState& outer,
                    Stop& stop) = 0;

  const SolverOptions& options_;
  LocalProblem& problem_;

 private:
  Move Follow(Plan plan, Handover& handover);

  const int self_;
  std::shared_ptr<const Query> asked_;  // Null unless a stop is held.
  OuterState outer_;
  Stop stop_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_FOLLOW_UP_STAGE_H_
