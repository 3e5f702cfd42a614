#include "agent/net/standby_poller.h"

#include <grpc/support/time.h>

#include <chrono>

namespace asysonata {
namespace {

constexpr std::chrono::milliseconds kStandbyTurn(100);

}  // namespace

StandbyPoller::StandbyPoller() : thread_(&StandbyPoller::Run, this) {}

StandbyPoller::~StandbyPoller() {
  stop_.set_value();
  queue_.Shutdown();
  thread_.join();
}

void StandbyPoller::Run() {
  while (stopped_.wait_for(kStandbyTurn) == std::future_status::timeout) {
    while (!agent_polled_.exchange(false) && !agent_polling_) {
      void* tag = nullptr;
      bool ok = false;
      const gpr_timespec deadline = gpr_time_add(
          gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_millis(kStandbyTurn.count(), GPR_TIMESPAN));
      if (queue_.AsyncNext(&tag, &ok, deadline) == grpc::CompletionQueue::SHUTDOWN) return;
    }
  }
}

}  // namespace asysonata
