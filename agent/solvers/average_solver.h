#ifndef ASYSONATA_AGENT_SOLVERS_AVERAGE_SOLVER_H_
#define ASYSONATA_AGENT_SOLVERS_AVERAGE_SOLVER_H_

#include "agent/optim/local_problem.h"
#include "agent/protocol/agent.h"
#include "agent/protocol/all_reduce.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/tracker.h"

namespace asysonata {

// `task: average`: P-ASY-SUM-PUSH on the sites' means, weighted by their rows, until it settles.
// One all-reduce then sums the rows' deviations from that estimate, which certifies it, corrects
// its last digits, and gives every agent the same bits.
class AverageSolver : public Solver {
 public:
  // The problem is half the sum of squared distances to the rows, and starts at their mean.
  AverageSolver(const AgentOptions& options, LocalProblem* problem, Pacer* pacer);

  absl::Status CheckSizes(const Message& message) const override;
  bool Hear(int slot, const Message& message, bool peer_restarted) override;
  Seconds NextWorkAt() const override;
  absl::StatusOr<WorkDone> Work(Seconds now) override;
  void Fill(Message& message) const override;
  Phase phase() const override { return all_reduce_.call() ? Phase::kCertifying : Phase::kDescent; }
  Vector point() const override { return tracker_.MeanOf(tracker_.newest()); }

 private:
  bool IsCallDue() const;

  LocalProblem& problem_;
  uint64_t most_rounds_;
  Tracker tracker_;
  std::shared_ptr<const Averaging> published_;
  AllReduce all_reduce_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_AVERAGE_SOLVER_H_
