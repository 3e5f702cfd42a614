#ifndef ASYSONATA_SIM_EVENT_QUEUE_H_
#define ASYSONATA_SIM_EVENT_QUEUE_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "agent/base/basics.h"

namespace asysonata {

// Virtual time. Events at the same instant run in the order in which they were scheduled, so a run
// depends on nothing but its seed.
class EventQueue {
 public:
  Seconds now() const { return now_; }

  void At(Seconds time, std::function<void()> action) {
    if (free_slots_.empty()) {
      free_slots_.push_back(actions_.size());
      actions_.emplace_back();
    }
    actions_[free_slots_.back()] = std::move(action);
    events_.push({std::max(time, now_), scheduled_++, free_slots_.back()});
    free_slots_.pop_back();
  }

  // Runs events until `condition` holds, which it returns, or the time reaches `deadline`.
  bool RunUntil(Seconds deadline, const std::function<bool()>& condition) {
    while (!condition()) {
      if (events_.empty() || events_.top().time > deadline) {
        if (deadline != kNever) now_ = std::max(now_, deadline);
        return false;
      }
      const Event event = events_.top();
      events_.pop();
      now_ = event.time;
      const std::function<void()> action = std::exchange(actions_[event.slot], nullptr);
      free_slots_.push_back(event.slot);
      action();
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
    size_t slot;  // In actions_, which keeps the heap's entries cheap to move.
    bool operator>(const Event& other) const {
      return time != other.time ? time > other.time : order > other.order;
    }
  };

  std::priority_queue<Event, std::vector<Event>, std::greater<>> events_;
  std::vector<std::function<void()>> actions_;
  std::vector<size_t> free_slots_;
  uint64_t scheduled_ = 0;
  Seconds now_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_SIM_EVENT_QUEUE_H_
