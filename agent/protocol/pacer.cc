#include "agent/protocol/pacer.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

constexpr Seconds kLeastPatience = 3e-3;
// However slow a neighbour is, an agent whose own steps are quick waits no longer than this at
// first. Each step without that neighbour doubles the wait, so an idle agent uses no CPU.
constexpr Seconds kFirstPatienceCap = 0.025;
constexpr Seconds kPatienceCap = 5;

constexpr double kLossyShare = 0.08;
// On a lossy network, news is repeated at once until this share is left to the timer.
constexpr double kLossAfterRepeats = 0.03;
constexpr double kMostPromptRepeats = 3;

}  // namespace

void Pacer::Freshen(int slot) {
  fresh_count_ += fresh_[slot] ? 0 : 1;
  fresh_[slot] = true;
}

void Pacer::Observe(Seconds now) {
  if (!in_step_) return;
  in_step_ = false;
  step_duration_ += 0.25 * (now - waiting_since_ - step_duration_);
  waiting_since_ = now;
}

Seconds Pacer::NextStepAt() const {
  if (hurried_ || all_fresh()) return -kNever;
  const Seconds first = std::clamp(3 * (typical_wait_ + step_duration_), kLeastPatience,
                                   std::max(kFirstPatienceCap, 4 * step_duration_));
  return waiting_since_ + std::min(std::ldexp(first, impatient_steps_), first + kPatienceCap);
}

void Pacer::Stepping(Seconds now) {
  if (!hurried_) {
    // One long outage must not pass for the usual pace.
    const Seconds wait = std::min(now - waiting_since_, 4 * typical_wait_ + kLeastPatience);
    typical_wait_ += 0.125 * (wait - typical_wait_);
  }
  impatient_steps_ = hurried_ || all_fresh() ? 0 : std::min(impatient_steps_ + 1, 20);
  std::fill(fresh_.begin(), fresh_.end(), false);
  fresh_count_ = 0;
  hurried_ = false;
  in_step_ = true;
  waiting_since_ = now;
}

Seconds ResendTimer::HeartbeatFor(Seconds absent_after) {
  // With a fifth of all messages lost, this many are lost in a row once in 400,000 times.
  constexpr double kHeartbeatsUntilAbsent = 8;
  return std::min(kHeartbeat, absent_after / kHeartbeatsUntilAbsent);
}

void ResendTimer::SentNews(Seconds now, double loss, Seconds typical_wait) {
  const bool lossy = loss > kLossyShare;
  // A round waits on the unluckiest of many edges, and a timer cannot fire within a millisecond.
  const double copies = lossy ? std::ceil(std::log(kLossAfterRepeats) / std::log(loss)) : 1;
  prompt_repeats_ = static_cast<int>(std::clamp(copies - 1, 0.0, kMostPromptRepeats));
  interval_ = lossy ? std::max(0.1 * typical_wait, 5e-4) : std::max(3 * typical_wait, 4e-3);
  interval_ = std::min(interval_, heartbeat_);
  Schedule(now);
}

void ResendTimer::SentRepeat(Seconds now, Seconds longest_interval) {
  // Slower than doubling, under which the expected time to get through heavy loss is unbounded.
  interval_ = std::min({1.3 * interval_, longest_interval, heartbeat_});
  Schedule(now);
}

void ResendTimer::Schedule(Seconds now) {
  due_at_ = prompt_repeats_ > 0 ? now : now + interval_;
  prompt_repeats_ = std::max(prompt_repeats_ - 1, 0);
}

}  // namespace asysonata
