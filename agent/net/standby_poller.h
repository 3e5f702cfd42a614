#ifndef ASYSONATA_AGENT_NET_STANDBY_POLLER_H_
#define ASYSONATA_AGENT_NET_STANDBY_POLLER_H_

#include <grpcpp/completion_queue.h>

#include <atomic>
#include <future>
#include <thread>

namespace asysonata {

// gRPC serves its sockets only on threads that wait on a queue. While the agent's thread is away
// for long, reading a file or deep in a pass, this one waits in its place, so that pings and
// control calls are answered. The rest of the time it sleeps, and messages need no second thread.
class StandbyPoller {
 public:
  StandbyPoller();
  ~StandbyPoller();

  // The agent's thread calls this as it starts to wait on its own queue, and as it stops.
  void SetAgentPolling(bool polling) {
    agent_polling_ = polling;
    agent_polled_ = true;
  }

 private:
  void Run();

  grpc::CompletionQueue queue_;  // Nothing is ever put on it.
  std::atomic<bool> agent_polling_ = false;
  std::atomic<bool> agent_polled_ = false;  // Since this thread last looked.
  std::promise<void> stop_;
  std::future<void> stopped_ = stop_.get_future();
  std::thread thread_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_STANDBY_POLLER_H_
