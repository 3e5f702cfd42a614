#include "agent/net/early_calls.h"

#include <chrono>
#include <deque>
#include <memory>
#include <utility>

#include "agent/base/clock.h"
#include "agent/net/dialler.h"
#include "agent/net/edge_receiver.h"
#include "agent/net/event_loop.h"

namespace asysonata {
namespace {

// Most files are read sooner, and are spared the extra connections.
constexpr std::chrono::milliseconds kQuickRead(500);
constexpr Seconds kEarlyPoll = 0.02;

}  // namespace

EarlyCalls::EarlyCalls(const Mesh& mesh, std::optional<TlsIdentity> identity)
    : mesh_{mesh.spec, mesh.self, mesh.digests, mesh.instance, mesh.tell},
      identity_(std::move(identity)),
      thread_(&EarlyCalls::Run, this) {}

EarlyCalls::~EarlyCalls() {
  stop_.set_value();
  thread_.join();
}

void EarlyCalls::Run() {
  if (stopped_.wait_for(kQuickRead) == std::future_status::ready) return;
  EventLoop loop(std::make_unique<grpc::CompletionQueue>());
  std::deque<EdgeReceiver> receivers;
  std::deque<Dialler> diallers;
  for (const Link& link : mesh_.spec.graph.in(mesh_.self)) {
    diallers.emplace_back(mesh_, Opening::kPull, identity_, *loop.queue(),
                          receivers.emplace_back(mesh_, link.peer));
  }
  while (stopped_.wait_for(std::chrono::seconds(0)) == std::future_status::timeout) {
    for (Dialler& dialler : diallers) dialler.Tick(MonotonicNow());
    loop.Poll(kEarlyPoll);
  }
}

}  // namespace asysonata
