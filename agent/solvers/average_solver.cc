#include "agent/solvers/average_solver.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"

namespace asysonata {

AverageSolver::AverageSolver(const AgentOptions& options, LocalProblem* problem, Pacer* pacer)
    : problem_(*problem),
      // On a slow graph the all-reduce's correction does the rest.
      most_rounds_(100 + 2 * options.mixing.diameter),
      tracker_(*options.graph, options.mixing, options.self, problem->traits().dimension, pacer),
      all_reduce_(*options.graph, options.self, problem, nullptr) {
  tracker_.SetSignal(problem->Start(), static_cast<double>(problem->rows()));
}

absl::Status AverageSolver::CheckSizes(const Message& message) const {
  if (message.averaging) RETURN_IF_ERROR(tracker_.CheckSizes(*message.averaging));
  return all_reduce_.CheckSizes(message);
}

bool AverageSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  tracker_.Hear(slot, message.averaging, peer_restarted);
  return all_reduce_.Hear(slot, message);
}

bool AverageSolver::IsCallDue() const {
  return all_reduce_.IsOwnTurn() &&
         (tracker_.settled() || tracker_.newest().round() >= most_rounds_);
}

Seconds AverageSolver::NextWorkAt() const {
  return IsCallDue() || all_reduce_.HasWork() ? -kNever : tracker_.NextStepAt();
}

absl::StatusOr<WorkDone> AverageSolver::Work(Seconds now) {
  if (IsCallDue()) {
    Vector estimate = point();
    all_reduce_.Call(estimate.empty() ? problem_.Start() : std::move(estimate), false);
    return WorkDone{.has_news = true};
  }
  if (!all_reduce_.HasWork()) {
    const bool stepped = tracker_.Step(now);
    if (stepped) published_ = std::make_shared<Averaging>(tracker_.Publish());
    return WorkDone{.stepped = stepped, .has_news = stepped};
  }
  ASSIGN_OR_RETURN(const std::optional<Totals> totals, all_reduce_.Work());
  if (!totals) return WorkDone{.has_news = true};
  if (totals->overflow) return absl::InvalidArgumentError("the values are too large to sum");
  if (totals->rows == 0) return absl::InvalidArgumentError("no agent has any rows");
  Verdict verdict{
      .outcome = Outcome::kConverged,
      .message = absl::StrCat("all agents certified one mean of ", totals->rows, " rows"),
      .all_reduce = all_reduce_.call()->number,
      .rows = totals->rows,
      .point = all_reduce_.call()->point};
  AddScaled(-1 / static_cast<double>(totals->rows), totals->gradient, verdict.point);
  return WorkDone{.verdict = std::move(verdict)};
}

void AverageSolver::Fill(Message& message) const {
  message.averaging = published_;
  all_reduce_.Fill(message);
}

}  // namespace asysonata
