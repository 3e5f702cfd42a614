#ifndef ASYSONATA_AGENT_NET_JOB_MAILBOX_H_
#define ASYSONATA_AGENT_NET_JOB_MAILBOX_H_

#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "agent/base/basics.h"
#include "agent/protocol/job_board.h"
#include "agent/result/result.h"

namespace asysonata {

// A job that an analyst has handed in, between the thread that serves the call and the agent's.
class JobTicket {
 public:
  struct News {
    std::string progress;
    std::optional<Result> result;
  };

  // `caller` is the name in the caller's certificate, if there is TLS.
  JobTicket(SignedJob job, std::optional<std::string> caller)
      : job_(std::make_shared<SignedJob>(std::move(job))), caller_(std::move(caller)) {}

  const std::shared_ptr<const SignedJob>& job() const { return job_; }
  const std::optional<std::string>& caller() const { return caller_; }

  // For the agent's thread. Only the first answer counts.
  void Report(std::string progress);
  void Answer(Result result);
  bool is_abandoned() const;

  // For the caller's. It returns once there is a result, or after `timeout`.
  News Await(Seconds timeout) const;
  void Abandon();

 private:
  const std::shared_ptr<const SignedJob> job_;
  const std::optional<std::string> caller_;
  mutable std::mutex mutex_;  // Guards all that follows.
  mutable std::condition_variable answered_;
  News news_;
  bool is_abandoned_ = false;
};

// The tickets that the agent's thread has yet to pick up.
class JobMailbox {
 public:
  // False if it holds as many as could be taken.
  bool Put(std::shared_ptr<JobTicket> ticket);
  std::vector<std::shared_ptr<JobTicket>> Take();

 private:
  std::mutex mutex_;  // Guards `tickets_`.
  std::vector<std::shared_ptr<JobTicket>> tickets_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_JOB_MAILBOX_H_
