#ifndef ASYSONATA_AGENT_PROTOCOL_PACER_H_
#define ASYSONATA_AGENT_PROTOCOL_PACER_H_

#include <cstdint>
#include <vector>

#include "agent/base/basics.h"

namespace asysonata {

// Decides when an agent steps: once every in-neighbour has sent something new, or when its patience
// runs out. Stepping on every arrival takes many times more steps and upsets slow graphs; waiting
// for everyone would make the method synchronous.
class Pacer {
 public:
  explicit Pacer(int in_degree) : fresh_(in_degree, false) {}

  // The in-neighbour in `slot` has sent something new.
  void Freshen(int slot);
  bool any_fresh() const { return fresh_count_ > 0; }

  // Makes the next step due at once.
  void Hurry() { hurried_ = true; }

  // To be called whenever the agent gets control. The first call after a step times that step.
  void Observe(Seconds now);

  Seconds NextStepAt() const;
  void Stepping(Seconds now);

  // How long the in-neighbours usually take to complete a round.
  Seconds typical_wait() const { return typical_wait_; }

 private:
  bool all_fresh() const { return fresh_count_ == fresh_.size(); }

  std::vector<bool> fresh_;
  size_t fresh_count_ = 0;
  bool hurried_ = true;
  bool in_step_ = false;
  Seconds waiting_since_ = 0;
  Seconds step_duration_ = 0;
  Seconds typical_wait_ = 1e-3;
  int impatient_steps_ = 0;
};

// Decides when an agent repeats its last message, which is its only answer to loss.
class ResendTimer {
 public:
  static constexpr Seconds kHeartbeat = 0.5;

  // The longest time between two messages of an agent that is left out after `absent_after`.
  static Seconds HeartbeatFor(Seconds absent_after);

  explicit ResendTimer(Seconds heartbeat = kHeartbeat) : heartbeat_(heartbeat) {}

  // `loss` is the share of messages thought to be lost, and `typical_wait` the pacer's. Repeats
  // come soon at first, and then ever later.
  void SentNews(Seconds now, double loss, Seconds typical_wait);
  void SentRepeat(Seconds now, Seconds longest_interval);
  Seconds due_at() const { return due_at_; }

 private:
  void Schedule(Seconds now);

  Seconds heartbeat_;
  int prompt_repeats_ = 0;
  Seconds interval_ = 0;
  Seconds due_at_ = -kNever;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_PACER_H_
