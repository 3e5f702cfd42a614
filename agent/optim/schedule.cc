#include "agent/optim/schedule.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

// The Hessian that preconditions the descent is worth renewing after each digit gained.
constexpr double kUsualGain = 0.1;
// Any fewer, and the all-reduces would cost more than the descent; any more, and a slow graph would
// wait too long for the Newton steps that it needs.
constexpr double kFewestUsualRounds = 4;
constexpr double kMostUsualRounds = 20;
// The Hessian settles as the descent goes on, so each good stretch is longer than the last, up to a
// length that is little to lose if the descent turns poor.
constexpr double kStretchGrowth = 1.4;
constexpr double kLongestOverUsual = 3;
// Without Newton steps an all-reduce only watches for the end, and can be rare.
constexpr double kLongestUnaided = 200;

// A stretch that leaves more than this share of the decrement has gained less than half of the
// digit that was planned.
constexpr double kPoorGain = 0.4;
// Each poor stretch in a row earns this many times the Newton steps, so that little time goes on
// descent that is slow. The bound gives it another try now and then.
constexpr uint64_t kStreakGrowth = 3;
constexpr uint64_t kLongestStreak = 256;

// L-BFGS needs some pairs before its estimate can precondition anything.
constexpr uint64_t kFirstSecantSteps = 4;
// On a mere diagonal it needs many, and a pass gains about four times as much in a Newton step.
constexpr uint64_t kFirstStepsOnADiagonal = 30;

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

void Schedule::PlanFirst(const ProblemTraits& traits, OuterState& outer) const {
  if (AllowsNewtonSteps(options_) && !HasTrueHessian(traits)) {
    const bool diagonal = traits.curvature == Curvature::kDiagonal;
    outer.newton_steps_due = diagonal ? kFirstStepsOnADiagonal : kFirstSecantSteps;
  }
  outer.rounds = outer.newton_steps_due > 0 ? 0 : UsualRounds();
}

void Schedule::PlanAfterNewtonStep(OuterState& outer) const {
  if (!outer.accepted) return;  // The line search tries again.
  if (outer.newton_steps_due > 0) --outer.newton_steps_due;
  if (outer.newton_steps_due == 0) outer.rounds = UsualRounds();
}

void Schedule::PlanAfterDescent(const OuterState& previous, OuterState& outer) const {
  if (!outer.accepted && !options_.step) outer.step_factor /= 2;
  const double gain = outer.decrement / previous.decrement;
  if (AllowsNewtonSteps(options_) && !(outer.accepted && gain < kPoorGain)) {
    outer.newton_streak =
        std::clamp<uint64_t>(kStreakGrowth * outer.newton_streak, 1, kLongestStreak);
    outer.newton_steps_due = outer.newton_streak;
    outer.rounds = 0;
    return;
  }
  outer.newton_streak /= 2;
  const double usual = static_cast<double>(UsualRounds());
  const double last = std::max(static_cast<double>(previous.rounds), 1.0);
  const double longest = AllowsNewtonSteps(options_)
                             ? kLongestOverUsual * usual
                             : std::max(kLongestUnaided, RoundsToGain(kUsualGain, descent_factor_));
  double rounds = std::min(std::ceil(kStretchGrowth * last), longest);
  if (gain < 1) {
    // An all-reduce comes as soon as the tolerance may be met.
    const double needed = RoundsToGain(options_.tolerance / outer.error, std::pow(gain, 1 / last));
    rounds = std::clamp(needed, usual, std::max(rounds, usual));
  }
  outer.rounds = static_cast<uint64_t>(rounds);
}

}  // namespace asysonata
