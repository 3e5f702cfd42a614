#include "agent/net/event_loop.h"

#include <grpc/support/time.h>
#include <grpcpp/alarm.h>

#include <utility>

#include "agent/net/hand_over.h"

namespace asysonata {
namespace {

using Callback = std::function<void(bool)>;

// So that a flood of messages cannot keep the agent from its own work.
constexpr int kMostCompletionsPerPoll = 4096;

}  // namespace

EventLoop::~EventLoop() {
  queue_->Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue_->Next(&tag, &ok);) delete TakeFromGrpc<Callback>(tag);
}

void* EventLoop::Then(Callback done) { return HandToGrpc(new Callback(std::move(done))); }

void EventLoop::Poll(Seconds timeout) {
  const gpr_timespec at_once = gpr_inf_past(GPR_CLOCK_MONOTONIC);
  gpr_timespec deadline =
      timeout <= 0
          ? at_once
          : gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                         gpr_time_from_micros(static_cast<int64_t>(timeout * 1e6), GPR_TIMESPAN));
  for (int count = 0; count < kMostCompletionsPerPoll; ++count, deadline = at_once) {
    void* tag = nullptr;
    bool ok = false;
    standby_.SetAgentPolling(true);
    const grpc::CompletionQueue::NextStatus next = queue_->AsyncNext(&tag, &ok, deadline);
    standby_.SetAgentPolling(false);
    if (next != grpc::CompletionQueue::GOT_EVENT) return;
    const std::unique_ptr<Callback> done(TakeFromGrpc<Callback>(tag));
    (*done)(ok);
  }
}

void EventLoop::Wake() {
  const auto alarm = std::make_shared<grpc::Alarm>();
  // Only what this thread does before it makes the tag is ordered before the callback.
  grpc::CompletionQueue* const target = queue();
  alarm->Set(target, gpr_inf_past(GPR_CLOCK_MONOTONIC), Then([alarm](bool) {}));
}

}  // namespace asysonata
