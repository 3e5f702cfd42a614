#include "agent/solvers/average_solver.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/solvers/sum_sizes.h"

namespace asysonata {

AverageSolver::AverageSolver(const SolverSetting& setting, LocalProblem* problem,
                             const Summariser& summariser)
    : traits_(problem->traits()),
      rounds_(setting.mixing.diameter + 1),
      tracker_(setting.view, setting.mixing, traits_.dimension, &setting.pacer),
      mean_(problem, tracker_, summariser),
      stages_(setting.view, {&mean_}, nullptr) {
  tracker_.SetSignal(problem->Start(), static_cast<double>(problem->rows()));
}

absl::Status AverageSolver::CheckSizes(const Message& message) const {
  if (message.averaging) RETURN_IF_ERROR(tracker_.CheckSizes(*message.averaging));
  RETURN_IF_ERROR(CheckSumSizes(message, traits_));
  return stages_.CheckRequest(message);
}

bool AverageSolver::Hear(int slot, const Message& message, bool peer_restarted) {
  tracker_.Hear(slot, message.averaging, peer_restarted);
  return stages_.Hear(slot, message);
}

bool AverageSolver::IsRequestDue() const {
  return stages_.IsOwnTurn() && (tracker_.settled() || tracker_.newest().round() >= rounds_);
}

Seconds AverageSolver::NextWorkAt() const {
  return IsRequestDue() || stages_.HasWork() ? -kNever : tracker_.NextStepAt();
}

absl::StatusOr<WorkDone> AverageSolver::Work(Seconds now) {
  if (IsRequestDue() || stages_.HasWork()) {
    ASSIGN_OR_RETURN(std::optional<Verdict> verdict,
                     IsRequestDue() ? stages_.Lead() : stages_.Work(now));
    return WorkDone{.has_news = true, .verdict = std::move(verdict)};
  }
  const bool stepped = tracker_.Step(now);
  if (stepped) published_ = std::make_shared<Averaging>(tracker_.Publish());
  return WorkDone{.stepped = stepped, .has_news = stepped};
}

void AverageSolver::Fill(Message& message) const {
  message.averaging = published_;
  stages_.Fill(message);
}

}  // namespace asysonata
