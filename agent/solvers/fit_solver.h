#ifndef ASYSONATA_AGENT_SOLVERS_FIT_SOLVER_H_
#define ASYSONATA_AGENT_SOLVERS_FIT_SOLVER_H_

#include <memory>
#include <vector>

#include "agent/optim/inverse_hessian.h"
#include "agent/protocol/agent.h"
#include "agent/protocol/all_reduce.h"
#include "agent/protocol/pacer.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/descent.h"

namespace asysonata {

// `task: fit`. ASY-SONATA runs without waiting for anyone. All-reduces run beside it: they refresh
// its preconditioner, catch divergence, help it out where it is slow, and certify the answer.
class FitSolver : public Solver {
 public:
  // `outer` comes from a checkpoint, or is null.
  FitSolver(const AgentOptions& options, LocalProblem* problem, Pacer* pacer,
            std::shared_ptr<const OuterState> outer);

  absl::Status CheckSizes(const Message& message) const override;
  bool Hear(int slot, const Message& message, bool peer_restarted) override;
  Seconds NextWorkAt() const override;
  absl::StatusOr<WorkDone> Work(Seconds now) override;
  void Fill(Message& message) const override;
  Phase phase() const override;
  std::optional<double> residual() const override;
  Vector point() const override;

 private:
  bool ShouldDescend() const;
  bool NeedsEpoch() const;
  bool IsCallDue() const;
  absl::StatusOr<WorkDone> FollowOuterState();
  absl::Status BeginEpoch();
  void Call();
  absl::StatusOr<WorkDone> AnswerCall();
  absl::StatusOr<WorkDone> Step(Seconds now);

  const AgentOptions& options_;
  LocalProblem& problem_;
  Pacer& pacer_;
  AllReduce all_reduce_;
  InverseHessian inverse_hessian_;
  Descent descent_;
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
