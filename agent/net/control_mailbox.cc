#include "agent/net/control_mailbox.h"

namespace asysonata {

void ControlMailbox::PostStatus(AgentStatus status) {
  const std::lock_guard lock(mutex_);
  status_ = std::move(status);
}

void ControlMailbox::PostEstimate(Result estimate) {
  const std::lock_guard lock(mutex_);
  estimate_ = std::make_shared<Result>(std::move(estimate));
  ++revision_;
  changed_.notify_all();
}

std::vector<ControlMailbox::SignalRequest> ControlMailbox::TakeSignalRequests() {
  const std::lock_guard lock(mutex_);
  return std::exchange(requests_, {});
}

void ControlMailbox::Close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  for (SignalRequest& request : std::exchange(requests_, {})) {
    request.answer.set_value(absl::UnavailableError("the agent is stopping"));
  }
  changed_.notify_all();
}

AgentStatus ControlMailbox::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

std::future<absl::Status> ControlMailbox::RequestSignal(Signal signal) {
  std::unique_lock lock(mutex_);
  auto answer = requests_.emplace_back(SignalRequest{std::move(signal)}).answer.get_future();
  lock.unlock();
  if (closed()) Close();
  return answer;
}

std::shared_ptr<const Result> ControlMailbox::AwaitEstimate(uint64_t& revision,
                                                            Seconds timeout) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::duration<double>(timeout),
                    [&] { return closed_ || revision_ > revision; });
  if (revision_ <= revision) return nullptr;
  revision = revision_;
  return estimate_;
}

std::shared_ptr<const Result> ControlMailbox::estimate() const {
  const std::lock_guard lock(mutex_);
  return estimate_;
}

bool ControlMailbox::closed() const {
  const std::lock_guard lock(mutex_);
  return closed_;
}

void ControlMailbox::AwaitClose(Seconds timeout) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::duration<double>(timeout), [&] { return closed_; });
}

}  // namespace asysonata
