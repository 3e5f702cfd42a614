#ifndef ASYSONATA_AGENT_SOLVERS_AVERAGE_SOLVER_H_
#define ASYSONATA_AGENT_SOLVERS_AVERAGE_SOLVER_H_

#include <cstdint>
#include <memory>

#include "agent/optim/local_problem.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/mean_stage.h"
#include "agent/solvers/stage_runner.h"
#include "agent/solvers/tracker.h"

namespace asysonata {

// `task: average`: P-ASY-SUM-PUSH on the sites' means, weighted by their rows, until every site's
// is in the leader's estimate. The deviations from that are small enough for the MeanStage to sum.
class AverageSolver : public Solver {
 public:
  // The problem is half the sum of squared distances to the rows, and starts at their mean.
  AverageSolver(const SolverSetting& setting, LocalProblem* problem, const Summariser& summariser);

  absl::Status CheckSizes(const Message& message) const override;
  bool Hear(int slot, const Message& message, bool peer_restarted) override;
  Seconds NextWorkAt() const override;
  absl::StatusOr<WorkDone> Work(Seconds now) override;
  void Fill(Message& message) const override;
  Phase phase() const override { return stages_.request() ? Phase::kCertifying : Phase::kDescent; }
  Vector point() const override { return tracker_.MeanOf(tracker_.newest()); }

 private:
  bool IsRequestDue() const;

  const ProblemTraits& traits_;
  uint64_t rounds_;
  Tracker tracker_;
  std::shared_ptr<const Averaging> published_;
  MeanStage mean_;
  StageRunner stages_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_AVERAGE_SOLVER_H_
