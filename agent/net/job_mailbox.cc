#include "agent/net/job_mailbox.h"

#include <chrono>

#include "agent/base/limits.h"

namespace asysonata {

void JobTicket::Report(std::string progress) {
  const std::lock_guard lock(mutex_);
  news_.progress = std::move(progress);
}

void JobTicket::Answer(Result result) {
  const std::lock_guard lock(mutex_);
  if (!news_.result) news_.result = std::move(result);
  answered_.notify_all();
}

bool JobTicket::is_abandoned() const {
  const std::lock_guard lock(mutex_);
  return is_abandoned_;
}

JobTicket::News JobTicket::Await(Seconds timeout) const {
  std::unique_lock lock(mutex_);
  answered_.wait_for(lock, std::chrono::duration<double>(timeout),
                     [&] { return news_.result.has_value(); });
  return news_;
}

void JobTicket::Abandon() {
  const std::lock_guard lock(mutex_);
  is_abandoned_ = true;
}

bool JobMailbox::Put(std::shared_ptr<JobTicket> ticket) {
  const std::lock_guard lock(mutex_);
  if (tickets_.size() > kMaxWaitingJobs) return false;
  tickets_.push_back(std::move(ticket));
  return true;
}

std::vector<std::shared_ptr<JobTicket>> JobMailbox::Take() {
  const std::lock_guard lock(mutex_);
  return std::exchange(tickets_, {});
}

}  // namespace asysonata
