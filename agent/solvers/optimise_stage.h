#ifndef ASYSONATA_AGENT_SOLVERS_OPTIMISE_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_OPTIMISE_STAGE_H_

#include <cstdint>
#include <memory>

#include "agent/optim/inverse_hessian.h"
#include "agent/optim/schedule.h"
#include "agent/optim/secant_search.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/fit_method.h"
#include "agent/solvers/stage.h"

namespace asysonata {

// The outer loop of a fit. Each all-reduce sums the objective and its derivatives at one point:
// where a descent has got to, or the end of a Newton step. The Leader judges the sums, until it
// finds a reason to stop.
class OptimiseStage : public Stage {
 public:
  OptimiseStage(const SolverSetting& setting, const FitMethod& method, LocalProblem* problem,
                const Schedule& schedule, InverseHessian* inverse_hessian);

  std::string_view name() const override { return "optimise"; }
  Move Begin(Handover& handover) override;
  bool Owns(const SumRequest& request) const override;
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override;
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& handover) override;

 private:
  // Gives the request its leader, shape and tag.
  SumRequest Ask(SumRequest request) const;
  SumRequest NewtonStep(const OuterState& outer, uint64_t number);
  SumRequest SecantStep(uint64_t number);
  Move Judge(const OuterState* previous, const SumRequest& request, Totals&& totals,
             Handover& handover);
  // A leader that keeps the lead tells the others only what they need to show progress, and to go
  // on from the best point if it restarts. `outer` is left as it was.
  void Abridge(OuterState& outer, Handover& handover);

  const SolverOptions& options_;
  const FitMethod method_;
  const int members_;
  const int leader_;
  LocalProblem& problem_;
  const Schedule& schedule_;
  InverseHessian& inverse_hessian_;
  // Null unless this agent has asked for a secant step's sum. A restart loses only those steps.
  std::unique_ptr<SecantSearch> search_;
  double shape_ = 0;  // Of the move in hand.
  Seconds published_at_ = -kNever;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_OPTIMISE_STAGE_H_
