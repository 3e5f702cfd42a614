#include "agent/protocol/edge_watch.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

constexpr Seconds kFirstProbation = 2;
constexpr Seconds kLongestProbation = 16;
// After this long without a failure, the earlier ones no longer count.
constexpr Seconds kFailureMemory = 60;

}  // namespace

Seconds EdgeWatch::Probation() const {
  return failures_ < 2 ? 0
                       : std::min(std::ldexp(kFirstProbation, failures_ - 2), kLongestProbation);
}

void EdgeWatch::Update(Seconds heard_at, bool absent_elsewhere, const Limits& limits, Seconds now) {
  if (heard_at > heard_at_) {
    heard_at_ = heard_at;
    ever_heard_ = true;
    steady_since_ = std::min(steady_since_, heard_at);
  }
  const bool silent = now - heard_at_ > limits.silence;
  if (silent && steady_since_ != kNever) {
    if (heard_at_ - steady_since_ > kFailureMemory) failures_ = 0;
    // To start late is no failure.
    failures_ += ever_heard_ ? 1 : 0;
    failing_since_ = std::min(failing_since_, heard_at_);
    steady_since_ = kNever;
  }
  if (heard_at_ - steady_since_ >= Probation()) failing_since_ = kNever;
  // An agent that has just started need not find out again what the others know.
  const bool overdue = now - failing_since_ > limits.absence || (absent_elsewhere && !ever_heard_);
  // While messages come, the edge may yet pass its probation.
  absent_ = failing() && (absent_ || (overdue && silent));
}

void EdgeWatch::Excuse(Seconds gap) {
  if (steady_since_ == kNever) return;
  heard_at_ += gap;
  steady_since_ += gap;
  failing_since_ += gap;
}

}  // namespace asysonata
