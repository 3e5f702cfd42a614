#ifndef ASYSONATA_AGENT_SOLVERS_OPTIMISE_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_OPTIMISE_STAGE_H_

#include <memory>

#include "agent/optim/inverse_hessian.h"
#include "agent/optim/schedule.h"
#include "agent/solvers/descent.h"
#include "agent/solvers/stage.h"

namespace asysonata {

// The outer loop of a fit. Each all-reduce sums the objective and its derivatives at one point:
// where the descent has got to, or the end of a Newton step. The Leader judges the sums, until it
// finds a reason to stop.
class OptimiseStage : public Stage {
 public:
  OptimiseStage(LocalProblem* problem, const SolverOptions& options, const Schedule& schedule,
                InverseHessian* inverse_hessian, const Descent& descent);

  std::string_view name() const override { return "optimise"; }
  Move Begin(Handover& handover) override;
  bool Owns(const SumRequest& request) const override;
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override;
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& handover) override;
  void Follow(const std::shared_ptr<const OuterState>& outer, const SumRequest* request,
              const std::shared_ptr<const Totals>& own_term) override;

  // This agent's own term at the best point of `outer`, which must be the newest. It is evaluated
  // now if it has not been.
  absl::StatusOr<std::shared_ptr<const Totals>> OwnAtBestPoint(
      const std::shared_ptr<const OuterState>& outer);

 private:
  Vector NewtonPoint(const OuterState& outer);

  LocalProblem& problem_;
  const SolverOptions& options_;
  const Schedule& schedule_;
  InverseHessian& inverse_hessian_;
  const Descent& descent_;
  // Null, or the term at the best point of `own_is_for_`.
  std::shared_ptr<const Totals> own_;
  std::shared_ptr<const OuterState> own_is_for_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_OPTIMISE_STAGE_H_
