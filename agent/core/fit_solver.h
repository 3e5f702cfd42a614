#ifndef ASYSONATA_AGENT_CORE_FIT_SOLVER_H_
#define ASYSONATA_AGENT_CORE_FIT_SOLVER_H_

#include <memory>
#include <vector>

#include "agent/core/agent.h"
#include "agent/core/descent.h"
#include "agent/core/metric.h"
#include "agent/core/pacer.h"
#include "agent/core/solver.h"
#include "agent/core/survey.h"

namespace asysonata {

// `task: fit`. ASY-SONATA runs without waiting for anyone. Surveys run beside it: they refresh its
// preconditioner, catch divergence, help it out where it is slow, and certify the answer.
class FitSolver : public Solver {
 public:
  // `finding` comes from a checkpoint, or is null.
  FitSolver(const AgentOptions& options, LocalProblem* problem, Pacer* pacer,
            std::shared_ptr<const Finding> finding);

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
  absl::StatusOr<WorkDone> FollowFinding();
  absl::Status BeginEpoch();
  void Call();
  absl::StatusOr<WorkDone> AnswerCall();
  absl::StatusOr<WorkDone> Step(Seconds now);

  const AgentOptions& options_;
  LocalProblem& problem_;
  Pacer& pacer_;
  Survey survey_;
  Metric metric_;
  Descent descent_;
  // The finding that the metric and the descent reflect, and the descent's rounds at that time.
  std::shared_ptr<const Finding> followed_;
  uint64_t rounds_at_finding_ = 0;
  // The epoch last begun here, and the least that the next may be.
  Epoch epoch_;
  Epoch least_epoch_;
  std::vector<std::shared_ptr<const Iterate>> heard_iterates_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_FIT_SOLVER_H_
