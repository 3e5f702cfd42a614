#include "agent/net/control_desk.h"

namespace asysonata {

void ControlDesk::PostStatus(AgentStatus status) {
  const std::lock_guard lock(mutex_);
  status_ = std::move(status);
}

void ControlDesk::PostEstimate(Estimate estimate) {
  const std::lock_guard lock(mutex_);
  estimate_ = std::move(estimate);
  ++revision_;
  changed_.notify_all();
}

std::vector<ControlDesk::SignalRequest> ControlDesk::TakeSignalRequests() {
  const std::lock_guard lock(mutex_);
  return std::exchange(requests_, {});
}

void ControlDesk::Close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  for (SignalRequest& request : std::exchange(requests_, {})) {
    request.answer.set_value(absl::UnavailableError("the agent is stopping"));
  }
  changed_.notify_all();
}

AgentStatus ControlDesk::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

std::future<absl::Status> ControlDesk::RequestSignal(Signal signal) {
  std::unique_lock lock(mutex_);
  auto answer = requests_.emplace_back(SignalRequest{std::move(signal)}).answer.get_future();
  lock.unlock();
  if (closed()) Close();
  return answer;
}

std::optional<Estimate> ControlDesk::AwaitEstimate(uint64_t& revision, Seconds timeout) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::duration<double>(timeout),
                    [&] { return closed_ || revision_ > revision; });
  if (revision_ <= revision) return std::nullopt;
  revision = revision_;
  return estimate_;
}

Estimate ControlDesk::estimate() const {
  const std::lock_guard lock(mutex_);
  return estimate_;
}

bool ControlDesk::closed() const {
  const std::lock_guard lock(mutex_);
  return closed_;
}

void ControlDesk::AwaitClose(Seconds timeout) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::duration<double>(timeout), [&] { return closed_; });
}

}  // namespace asysonata
