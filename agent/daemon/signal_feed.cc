#include "agent/daemon/signal_feed.h"

#include "agent/core/status_macros.h"
#include "agent/daemon/log.h"

namespace asysonata {

absl::Status SignalFeed::ReadFile(Agent& agent) {
  ASSIGN_OR_RETURN(std::optional<SignalReading> reading, file_.Poll());
  if (!reading) return absl::OkStatus();
  if (!reading->complaint.empty()) Log(LogLevel::kWarning, reading->complaint);
  if (!reading->signal || *reading->signal == file_signal_) return absl::OkStatus();
  RETURN_IF_ERROR(agent.SetSignal(*reading->signal));
  file_signal_ = *std::move(reading->signal);
  return absl::OkStatus();
}

bool SignalFeed::AnswerCallers(ControlDesk& desk, Agent& agent) {
  std::vector<ControlDesk::SignalRequest> requests = desk.TakeSignalRequests();
  for (ControlDesk::SignalRequest& request : requests) {
    request.answer.set_value(agent.SetSignal(std::move(request.signal)));
  }
  return !requests.empty();
}

}  // namespace asysonata
