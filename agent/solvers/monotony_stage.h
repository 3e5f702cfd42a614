#ifndef ASYSONATA_AGENT_SOLVERS_MONOTONY_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_MONOTONY_STAGE_H_

#include "agent/solvers/follow_up_stage.h"

namespace asysonata {

// A Cox model whose coefficients seem to run off is called unbounded only if some direction lowers
// no event's share of the risk, and raises one.
class MonotonyStage : public FollowUpStage {
 public:
  MonotonyStage(const SolverSetting& setting, LocalProblem* problem)
      : FollowUpStage(setting, problem) {}

  std::string_view name() const override { return "monotony"; }
  bool Owns(const SumRequest& request) const override;

 private:
  Plan First(const OuterState& outer, Stop& stop) override;
  Plan Next(const Query& query, const Totals& answer, const OuterState& outer, Stop& stop) override;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_MONOTONY_STAGE_H_
