#ifndef ASYSONATA_AGENT_SOLVERS_INFERENCE_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_INFERENCE_STAGE_H_

#include "agent/optim/root_search.h"
#include "agent/solvers/follow_up_stage.h"

namespace asysonata {

// Sums what the standard errors need at the optimum, where the last Hessian is not enough: the
// expected information, the meat of a sandwich, and Pearson's statistic. The same sum tries the
// null model, whose intercept takes a few more only if there are offsets.
class InferenceStage : public FollowUpStage {
 public:
  InferenceStage(const SolverSetting& setting, LocalProblem* problem)
      : FollowUpStage(setting, problem) {}

  std::string_view name() const override { return "inference"; }
  bool Owns(const SumRequest& request) const override;

 private:
  Plan First(const OuterState& outer, Stop& stop) override;
  Plan Next(const Query& query, const Totals& answer, const OuterState& outer, Stop& stop) override;

  void ReadInference(const ExtendedVector& sums, PooledSolution& solution) const;

  RootSearch intercept_{0, 0};
  int trials_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_INFERENCE_STAGE_H_
