#include "agent/core/mean_solvers.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/core/linear.h"
#include "agent/core/status_macros.h"

namespace asysonata {

TrackSolver::TrackSolver(const AgentOptions& options, int columns, Pacer* pacer)
    : columns_(columns), tracker_(*options.graph, options.mixing, options.self, columns, pacer) {}

absl::Status TrackSolver::CheckSizes(const Message& message) const {
  if (!message.averaging) return absl::OkStatus();
  for (const SumPushCounters& counters : message.averaging->generations) {
    RETURN_IF_ERROR(CheckLength("mass counter", counters.pushed, columns_ + 2));
  }
  return absl::OkStatus();
}

bool TrackSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  tracker_.Hear(slot, message.averaging, peer_restarted);
  return false;
}

absl::StatusOr<WorkDone> TrackSolver::Work(Seconds now) {
  const bool stepped = tracker_.Step(now);
  return WorkDone{.stepped = stepped, .has_news = stepped};
}

AverageSolver::AverageSolver(const AgentOptions& options, LocalProblem* problem, Pacer* pacer)
    : TrackSolver(options, problem->traits().dimension, pacer),
      problem_(*problem),
      // On a slow graph the survey's correction does the rest.
      most_rounds_(100 + 2 * options.mixing.diameter),
      survey_(*options.graph, options.self, problem, nullptr) {
  tracker().SetSignal(problem->Start(), static_cast<double>(problem->rows()));
}

absl::Status AverageSolver::CheckSizes(const Message& message) const {
  RETURN_IF_ERROR(TrackSolver::CheckSizes(message));
  return survey_.CheckSizes(message);
}

bool AverageSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  TrackSolver::Hear(slot, message, peer_restarted);
  return survey_.Hear(slot, message);
}

bool AverageSolver::IsCallDue() const {
  return survey_.IsOwnTurn() && (tracker().settled() || tracker().round() >= most_rounds_);
}

Seconds AverageSolver::NextWorkAt() const {
  return IsCallDue() || survey_.HasWork() ? -kNever : TrackSolver::NextWorkAt();
}

absl::StatusOr<WorkDone> AverageSolver::Work(Seconds now) {
  if (IsCallDue()) {
    Vector estimate = tracker().RunningMean();
    survey_.Call(estimate.empty() ? problem_.Start() : std::move(estimate), false);
    return WorkDone{.has_news = true};
  }
  if (!survey_.HasWork()) return TrackSolver::Work(now);
  ASSIGN_OR_RETURN(const std::optional<Totals> totals, survey_.Work());
  if (!totals) return WorkDone{.has_news = true};
  if (totals->overflow) return absl::InvalidArgumentError("the values are too large to sum");
  if (totals->rows == 0) return absl::InvalidArgumentError("no agent has any rows");
  Verdict verdict{
      .outcome = Outcome::kConverged,
      .message = absl::StrCat("all agents certified one mean of ", totals->rows, " rows"),
      .survey = survey_.call()->number,
      .rows = totals->rows,
      .point = survey_.call()->point};
  AddScaled(-1 / static_cast<double>(totals->rows), totals->gradient, verdict.point);
  return WorkDone{.verdict = std::move(verdict)};
}

void AverageSolver::Fill(Message& message) const {
  TrackSolver::Fill(message);
  survey_.Fill(message);
}

}  // namespace asysonata
