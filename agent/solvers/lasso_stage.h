#ifndef ASYSONATA_AGENT_SOLVERS_LASSO_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_LASSO_STAGE_H_

#include <memory>

#include "agent/optim/proximal_search.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/stage.h"

namespace asysonata {

// Takes the place of the OptimiseStage under an L1 penalty. Whoever begins it keeps the lead, and
// one that restarts begins its search again at the point that it last asked for.
class LassoStage : public Stage {
 public:
  LassoStage(const SolverSetting& setting, LocalProblem* problem)
      : options_(setting.options), self_(setting.view.self()), problem_(*problem) {}

  std::string_view name() const override { return "optimise"; }
  Move Begin(Handover& handover) override;
  bool Owns(const SumRequest& request) const override;
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override;
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& handover) override;

 private:
  const SolverOptions& options_;
  const int self_;
  LocalProblem& problem_;
  std::unique_ptr<ProximalSearch> search_;
  // Of the outer state that the search last gave.
  uint64_t tag_ = 0;
  double shape_ = 0;
  Seconds published_at_ = -kNever;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_LASSO_STAGE_H_
