#include "agent/core/average_solver.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/core/linear.h"
#include "agent/core/status_macros.h"

namespace asysonata {

AverageSolver::AverageSolver(const AgentOptions& options, LocalProblem* problem, Pacer* pacer)
    : problem_(*problem),
      // On a slow graph the survey's correction does the rest.
      most_rounds_(100 + 2 * options.mixing.diameter),
      tracker_(*options.graph, options.mixing, options.self, problem->traits().dimension, pacer),
      survey_(*options.graph, options.self, problem, nullptr) {
  tracker_.SetSignal(problem->Start(), static_cast<double>(problem->rows()));
}

absl::Status AverageSolver::CheckSizes(const Message& message) const {
  if (message.averaging) RETURN_IF_ERROR(tracker_.CheckSizes(*message.averaging));
  return survey_.CheckSizes(message);
}

bool AverageSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  tracker_.Hear(slot, message.averaging, peer_restarted);
  return survey_.Hear(slot, message);
}

bool AverageSolver::IsCallDue() const {
  return survey_.IsOwnTurn() && (tracker_.settled() || tracker_.newest().round() >= most_rounds_);
}

Seconds AverageSolver::NextWorkAt() const {
  return IsCallDue() || survey_.HasWork() ? -kNever : tracker_.NextStepAt();
}

absl::StatusOr<WorkDone> AverageSolver::Work(Seconds now) {
  if (IsCallDue()) {
    Vector estimate = point();
    survey_.Call(estimate.empty() ? problem_.Start() : std::move(estimate), false);
    return WorkDone{.has_news = true};
  }
  if (!survey_.HasWork()) {
    const bool stepped = tracker_.Step(now);
    if (stepped) published_ = std::make_shared<Averaging>(tracker_.Publish());
    return WorkDone{.stepped = stepped, .has_news = stepped};
  }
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
  message.averaging = published_;
  survey_.Fill(message);
}

}  // namespace asysonata
