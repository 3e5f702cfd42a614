#include "launcher/system/waiting.h"

#include <poll.h>
#include <sys/signalfd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <thread>

namespace asysonata {

bool WaitForAny(const std::vector<int>& descriptors, Seconds timeout) {
  std::vector<pollfd> watched;
  watched.reserve(descriptors.size());
  for (const int descriptor : descriptors) watched.push_back({descriptor, POLLIN, 0});
  const Seconds deadline = MonotonicNow() + timeout;
  while (true) {
    const double left_ms = std::ceil(std::max(deadline - MonotonicNow(), 0.0) * 1000);
    const int ready = poll(watched.data(), watched.size(), static_cast<int>(left_ms));
    if (ready >= 0 || errno != EINTR) return ready > 0;
  }
}

void ForEachConcurrently(int count, const std::function<void(int)>& task) {
  // By default sshd starts to drop connections once ten are logging in.
  constexpr int kWidth = 8;
  std::atomic<int> next = 0;
  std::vector<std::jthread> workers(std::min(count, kWidth));
  for (std::jthread& worker : workers) {
    worker = std::jthread([&] {
      for (int index = next++; index < count; index = next++) task(index);
    });
  }
}

Interrupt::Interrupt() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  signals_ = Descriptor(signalfd(-1, &signals, SFD_CLOEXEC));
  // Nor may a reader of the progress that goes away.
  std::signal(SIGPIPE, SIG_IGN);
}

}  // namespace asysonata
