#include "agent/daemon/signal_feed.h"

#include "agent/base/status_macros.h"
#include "agent/daemon/log.h"

namespace asysonata {

absl::Status SignalFeed::ReadFile(Agent& agent) {
  ASSIGN_OR_RETURN(std::optional<SignalReading> reading, file_.Poll());
  if (!reading) return absl::OkStatus();
  complaint_ = std::move(reading->complaint);
  if (!complaint_.empty()) Log(LogLevel::kWarning, complaint_);
  if (!reading->signal || *reading->signal == file_signal_) return absl::OkStatus();
  RETURN_IF_ERROR(Offer(*reading->signal, /*from_file=*/true, agent));
  file_signal_ = *std::move(reading->signal);
  return absl::OkStatus();
}

bool SignalFeed::FollowFile(Agent& agent) {
  const std::string before = complaint_;
  if (const absl::Status read = ReadFile(agent); !read.ok()) {
    complaint_ = std::string(read.message()) + "; the signal stays as it was";
    Log(LogLevel::kWarning, complaint_);
  }
  return complaint_ != before;
}

bool SignalFeed::AnswerCallers(ControlMailbox& mailbox, Agent& agent) {
  std::vector<ControlMailbox::SignalRequest> requests = mailbox.TakeSignalRequests();
  for (ControlMailbox::SignalRequest& request : requests) {
    request.answer.set_value(Offer(request.signal, /*from_file=*/false, agent));
  }
  return !requests.empty();
}

absl::Status SignalFeed::Offer(const Signal& signal, bool from_file, Agent& agent) {
  RETURN_IF_ERROR(gate_.CheckSignal(signal, from_file));
  RETURN_IF_ERROR(agent.SetSignal(signal));
  gate_.RecordSignal(signal);
  return absl::OkStatus();
}

}  // namespace asysonata
