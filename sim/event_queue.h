#ifndef ASYSONATA_SIM_EVENT_QUEUE_H_
#define ASYSONATA_SIM_EVENT_QUEUE_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <tuple>
#include <utility>
#include <vector>

#include "agent/core/basics.h"

namespace asysonata {

// Virtual time. Events at the same instant run in the order in which they were scheduled, so a run
// depends on nothing but its seed.
class EventQueue {
 public:
  Seconds now() const { return now_; }

  void At(Seconds time, std::function<void()> action) {
    events_.push_back({std::max(time, now_), scheduled_++, std::move(action)});
    std::push_heap(events_.begin(), events_.end(), Later);
  }

  // Runs events until `condition` holds, which it returns, or the time reaches `deadline`.
  bool RunUntil(Seconds deadline, const std::function<bool()>& condition) {
    while (!condition()) {
      if (events_.empty() || events_.front().time > deadline) {
        if (deadline != kNever) now_ = std::max(now_, deadline);
        return false;
      }
      std::pop_heap(events_.begin(), events_.end(), Later);
      const Event event = std::move(events_.back());
      events_.pop_back();
      now_ = event.time;
      event.action();
    }
    return true;
  }

  void RunFor(Seconds duration) {
    RunUntil(now_ + duration, [] { return false; });
  }

 private:
  struct Event {
    Seconds time;
    uint64_t order;
    std::function<void()> action;
  };

  static bool Later(const Event& a, const Event& b) {
    return std::tie(a.time, a.order) > std::tie(b.time, b.order);
  }

  std::vector<Event> events_;
  uint64_t scheduled_ = 0;
  Seconds now_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_SIM_EVENT_QUEUE_H_
