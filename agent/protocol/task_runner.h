#ifndef ASYSONATA_AGENT_PROTOCOL_TASK_RUNNER_H_
#define ASYSONATA_AGENT_PROTOCOL_TASK_RUNNER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "agent/optim/local_problem.h"
#include "agent/protocol/agent.h"
#include "agent/protocol/pacer.h"
#include "agent/protocol/solver.h"

namespace asysonata {

// The agent's problem and solver under one complete roster. When the roster changes they are
// replaced; the counts, the signal and the last estimate carry over.
class TaskRunner {
 public:
  // `view` may change while there is no solver.
  TaskRunner(const AgentOptions& options, const View& view, Site* site, Pacer* pacer,
             Masker* masker);

  // `outer` comes from a checkpoint, and is dropped if it is null or does not fit.
  absl::Status Begin(const Roster& roster, const Schema& agreed,
                     std::shared_ptr<const OuterState> outer);
  void End();

  // For a site whose rows have changed within its schema.
  absl::Status TakeNewRows();

  // Null before Begin and after End.
  Solver* solver() const { return solver_.get(); }
  const LocalProblem* problem() const { return problem_.get(); }

  // Solver::CheckSizes, and the same for the verdict.
  absl::Status CheckSizes(const Message& message) const;

  // The names must be those of the roster, in any order.
  void SetSignal(Signal signal);
  const Signal& signal() const { return signal_; }

  // As Solver::SetAbsences.
  void SetAbsences(const std::vector<int>& missing, bool interrupted);

  // With `missing` left empty.
  Estimate estimate() const;
  // Whether the service has ever had an estimate.
  bool has_served() const { return earlier_estimate_.has_value() || estimate().has_value(); }

  // The exact sums over all agents under this roster, up to `verdict` if that is not null.
  uint64_t AllReduces(const Verdict* verdict) const;

  uint64_t passes() const { return earlier_passes_ + (problem_ ? problem_->passes() : 0); }
  void CountEarlierPasses(uint64_t passes) { earlier_passes_ += passes; }

 private:
  const AgentOptions& options_;
  // Those of the view, as it was at Begin.
  Mixing mixing_;
  std::vector<int> sites_;
  const SolverSetting setting_;
  Schema agreed_;
  Site* site_;
  std::shared_ptr<LocalProblem> problem_;
  std::unique_ptr<Solver> solver_;
  uint64_t earlier_passes_ = 0;

  // Under secure sums, the sites that had no rows when the first sum began.
  std::optional<std::vector<int>> first_without_rows_;

  // For a service.
  Signal signal_;
  Estimate earlier_estimate_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_TASK_RUNNER_H_
