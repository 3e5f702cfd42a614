#ifndef ASYSONATA_AGENT_NET_CONTROL_MAILBOX_H_
#define ASYSONATA_AGENT_NET_CONTROL_MAILBOX_H_

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "agent/net/job_mailbox.h"
#include "agent/protocol/progress.h"
#include "agent/result/result.h"
#include "agent/result/status.h"

namespace asysonata {

// Where the agent's thread leaves news for the threads that serve callers, and picks up what they
// ask of it. They never touch the agent, so they answer even while it is deep in a pass.
class ControlMailbox {
 public:
  // How soon a caller's thread that waits here should notice that the caller has gone.
  static constexpr Seconds kWatchPoll = 1;

  struct SignalRequest {
    Signal signal;
    std::promise<absl::Status> answer;
  };

  // For the agent's thread.
  void PostStatus(AgentStatus status);
  // A service's result as it stands, whenever its estimate has changed.
  void PostEstimate(Result estimate);
  std::vector<SignalRequest> TakeSignalRequests();
  // Releases every caller, now and from now on.
  void Close();

  // For the others.
  AgentStatus status() const;
  std::future<absl::Status> RequestSignal(Signal signal);
  // The estimate, once its revision is past `revision`, which is then updated. Null if that does
  // not happen within `timeout`.
  std::shared_ptr<const Result> AwaitEstimate(uint64_t& revision, Seconds timeout) const;
  std::shared_ptr<const Result> estimate() const;
  bool closed() const;
  void AwaitClose(Seconds timeout) const;

  JobMailbox& jobs() { return jobs_; }

 private:
  JobMailbox jobs_;
  mutable std::mutex mutex_;  // Guards all that follows.
  mutable std::condition_variable changed_;
  AgentStatus status_;
  std::shared_ptr<const Result> estimate_ =
      std::make_shared<Result>(Result{.outcome = Outcome::kTracking, .stale = true});
  uint64_t revision_ = 1;
  std::vector<SignalRequest> requests_;
  bool closed_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_CONTROL_MAILBOX_H_
