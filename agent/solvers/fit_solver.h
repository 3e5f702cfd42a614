#ifndef ASYSONATA_AGENT_SOLVERS_FIT_SOLVER_H_
#define ASYSONATA_AGENT_SOLVERS_FIT_SOLVER_H_

#include <memory>
#include <vector>

#include "agent/optim/inverse_hessian.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/descent.h"
#include "agent/solvers/fit_method.h"
#include "agent/solvers/inference_stage.h"
#include "agent/solvers/lasso_stage.h"
#include "agent/solvers/monotony_stage.h"
#include "agent/solvers/newton_descent.h"
#include "agent/solvers/optimise_stage.h"
#include "agent/solvers/shape_stage.h"
#include "agent/solvers/stage_runner.h"
#include "agent/solvers/start_stage.h"
#include "agent/solvers/summarise_stage.h"

namespace asysonata {

// `task: fit`. A descent moves the model on mass counters, and the all-reduces of the stages
// check it and certify the answer. The NewtonDescent runs before the first
// of them, and the Descent on gradients between them. Where neither suits, they take Newton steps.
class FitSolver : public Solver {
 public:
  // `outer` comes from a checkpoint, or is null.
  FitSolver(const SolverSetting& setting, const FitMethod& method, LocalProblem* problem,
            const Summariser& summariser, std::shared_ptr<const OuterState> outer,
            const SummationFactory& make_summation = MakeClearSummation);

  absl::Status CheckSizes(const Message& message) const override;
  bool Hear(int slot, const Message& message, bool peer_restarted) override;
  Seconds NextWorkAt() const override;
  absl::StatusOr<WorkDone> Work(Seconds now) override;
  void Fill(Message& message) const override;
  Phase phase() const override;
  std::optional<double> residual() const override;
  Vector point() const override;
  uint64_t AllReduces(const Verdict* verdict) const override;

 private:
  bool DescendsOnModels() const;
  bool ShouldDescend() const;
  bool NeedsEpoch() const;
  bool IsRequestDue() const;
  void FollowOuterState();
  absl::StatusOr<WorkDone> Lead();
  absl::StatusOr<WorkDone> JoinSum(Seconds now);
  absl::Status BeginEpoch();
  absl::StatusOr<WorkDone> Step(Seconds now);

  const SolverOptions& options_;
  const FitMethod method_;
  LocalProblem& problem_;
  Pacer& pacer_;
  Schedule schedule_;
  InverseHessian inverse_hessian_;
  NewtonDescent newton_descent_;
  Descent descent_;
  StartStage start_;
  OptimiseStage optimise_;
  LassoStage lasso_;
  ShapeStage shape_;
  MonotonyStage monotony_;
  InferenceStage inference_;
  SummariseStage summarise_;
  StageRunner stages_;
  // The outer state that the inverse Hessian and the descent reflect, and the descent's rounds at
  // that time.
  std::shared_ptr<const OuterState> followed_;
  uint64_t rounds_when_followed_ = 0;
  // The epoch last begun here, and the least that the next may be.
  Epoch epoch_;
  Epoch least_epoch_;
  std::vector<std::shared_ptr<const Iterate>> heard_iterates_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_FIT_SOLVER_H_
