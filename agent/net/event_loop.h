#ifndef ASYSONATA_AGENT_NET_EVENT_LOOP_H_
#define ASYSONATA_AGENT_NET_EVENT_LOOP_H_

#include <grpcpp/completion_queue.h>

#include <functional>
#include <memory>

#include "agent/base/basics.h"
#include "agent/net/standby_poller.h"

namespace asysonata {

// Runs the callbacks of gRPC's asynchronous operations, all on the thread that calls Poll, so the
// streams and the agent need no lock.
class EventLoop {
 public:
  explicit EventLoop(std::unique_ptr<grpc::CompletionQueue> queue) : queue_(std::move(queue)) {}
  // Every operation must have been cancelled. Their callbacks are dropped, not run.
  ~EventLoop();

  grpc::CompletionQueue* queue() const { return queue_.get(); }

  // A tag for one operation. `done` keeps alive whatever the operation uses.
  static void* Then(std::function<void(bool ok)> done);

  // Waits up to `timeout` for a completion, and runs it and those that are ready behind it.
  void Poll(Seconds timeout);

  // Ends a Poll, now or the next. Any thread may call it.
  void Wake();

 private:
  std::unique_ptr<grpc::CompletionQueue> queue_;
  StandbyPoller standby_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_EVENT_LOOP_H_
