#include "agent/optim/schedule.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

// The Hessian that preconditions the descent is worth renewing after each digit gained.
constexpr double kUsualGain = 0.1;
// Any fewer, and the all-reduces would cost more than the descent; any more, and a step that is too
// large would go unnoticed for long.
constexpr double kFewestUsualRounds = 4;
constexpr double kMostUsualRounds = 20;
// Each stretch is longer than the last, since an all-reduce only watches for the end.
constexpr double kStretchGrowth = 1.4;
constexpr double kLongestStretch = 200;

// Delays keep a round from doing better than the first, and the second keeps the logarithm from
// zero.
constexpr double kBestRound = 0.3;
constexpr double kWorstRound = 1 - 1e-9;

double RoundsToGain(double gain, double gain_a_round) {
  return std::ceil(std::log(gain) / std::log(std::clamp(gain_a_round, kBestRound, kWorstRound)));
}

}  // namespace

uint64_t Schedule::UsualRounds() const {
  return static_cast<uint64_t>(
      std::clamp(RoundsToGain(kUsualGain, descent_factor_), kFewestUsualRounds, kMostUsualRounds));
}

void Schedule::Plan(const OuterState* previous, OuterState& outer) const {
  const bool descended = previous != nullptr && previous->rounds > 0;
  if (descended && !outer.accepted && !options_.step) outer.step_factor /= 2;
  if (AllowsNewtonSteps(options_)) {
    outer.rounds = 0;
  } else if (previous == nullptr) {
    outer.rounds = UsualRounds();
  } else {
    outer.rounds = RoundsAfterDescent(*previous, outer);
  }
}

uint64_t Schedule::RoundsAfterDescent(const OuterState& previous, const OuterState& outer) const {
  const double gain = outer.decrement / previous.decrement;
  const double usual = static_cast<double>(UsualRounds());
  const double last = std::max(static_cast<double>(previous.rounds), 1.0);
  const double longest = std::max(kLongestStretch, RoundsToGain(kUsualGain, descent_factor_));
  double rounds = std::min(std::ceil(kStretchGrowth * last), longest);
  if (gain < 1) {
    // An all-reduce comes as soon as the tolerance may be met.
    const double needed = RoundsToGain(options_.tolerance / outer.error, std::pow(gain, 1 / last));
    rounds = std::clamp(needed, usual, std::max(rounds, usual));
  }
  return static_cast<uint64_t>(rounds);
}

}  // namespace asysonata
