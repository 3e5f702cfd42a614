#ifndef ASYSONATA_AGENT_SOLVERS_START_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_START_STAGE_H_

#include "agent/optim/local_problem.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/fit_method.h"
#include "agent/solvers/stage.h"

namespace asysonata {

// The first stage of a fit. Where each agent has a start point of its own, the fit starts at their
// mean.
class StartStage : public Stage {
 public:
  StartStage(const SolverSetting& setting, const FitMethod& method, const LocalProblem& problem);

  std::string_view name() const override { return "start"; }
  Move Begin(Handover& handover) override;
  bool Owns(const SumRequest& request) const override;
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override;
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& handover) override;

  // Whether it takes a sum that shares its number with the next, as release 0.1 expects.
  bool shares_a_number() const { return takes_a_sum_ && !has_own_number_; }

 private:
  size_t sites_;
  bool is_site_;  // A relay has no start point.
  const LocalProblem& problem_;
  bool takes_a_sum_;
  bool has_own_number_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_START_STAGE_H_
