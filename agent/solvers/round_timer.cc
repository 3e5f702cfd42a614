#include "agent/solvers/round_timer.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

// Jitter and a lost message stay within this many usual waits. Each turn without some in-neighbour
// doubles the patience, so that an agent that is cut off uses no CPU and keeps some weight.
constexpr double kPatienceInWaits = 3;
constexpr int kMostImpatientTurns = 8;
// Shorter waits are the work of the operating system's scheduler, and not of the network.
constexpr Seconds kLeastWaitOfPatience = 1e-3;

}  // namespace

void RoundTimer::BeginTurn(Seconds now, bool completes_round) {
  turn_began_at_ = now;
  if (!completes_round) {
    ++impatient_turns_;
    return;
  }
  if (rounds_ > 0) waits_[rounds_ % waits_.size()] = now - round_began_at_;
  // The first wait counts twice, so that there is a median from the start.
  if (rounds_ == 1) waits_[2] = waits_[1];
  ++rounds_;
  impatient_turns_ = 0;
  round_began_at_ = now;
}

void RoundTimer::EndPass(Seconds now) {
  in_pass_ = false;
  pass_ = now - turn_began_at_;
  round_began_at_ = now;
}

Seconds RoundTimer::PatienceEndsAt() const {
  if (rounds_ < 2 || impatient_turns_ >= kMostImpatientTurns) return kNever;
  const Seconds wait = std::max(UsualWait(), kLeastWaitOfPatience);
  return round_began_at_ + std::ldexp(kPatienceInWaits * wait, impatient_turns_);
}

double RoundTimer::RoundsInAPass() const { return pass_ / std::max(UsualWait(), 1e-9); }

Seconds RoundTimer::UsualWait() const {
  return std::clamp(waits_[0], std::min(waits_[1], waits_[2]), std::max(waits_[1], waits_[2]));
}

}  // namespace asysonata
