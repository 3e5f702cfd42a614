#include "agent/graph/link_delays.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

// Newton's method takes 6 to 9 sums on usual data.
constexpr double kUsualNewtonSums = 8;
// The descent's first steps gain little whatever the graph. It then mixes four digits while it
// renews its models four times, and two all-reduces gain and prove the rest.
constexpr double kRoundsOfFirstSteps = 3;
constexpr double kShareLeftByDescent = 1e-4;
constexpr double kRenewals = 4;
constexpr double kSumsAfterDescent = 2;
// Each round sends a Hessian along every edge. With more rounds than this the descent saves little:
// at 100 agents, a sixth of the delays, for four times the bytes.
constexpr double kMostRoundsOfDescent = 32;
// A near tie goes to the descent, whose turns wait for no all-reduce.
constexpr double kTie = 1.08;

double RoundsOfNewtonDescent(const Mixing& mixing) {
  const double to_mix =
      std::log(kShareLeftByDescent) / std::log(std::max(mixing.averaging_factor, 1e-9));
  return mixing.diameter + kRoundsOfFirstSteps + std::max(to_mix, kRenewals * mixing.jolt_rounds);
}

}  // namespace

// The roster floods once. The verdict floods, word of who holds it comes back, and the
// out-neighbours are told of that.
double DelaysOfAllReduces(const Mixing& mixing, double all_reduces) {
  return 3 * mixing.diameter + std::min(mixing.diameter, 1) + all_reduces * mixing.round_trip;
}

double DelaysOfNewtonSteps(const Mixing& mixing) {
  return DelaysOfAllReduces(mixing, kUsualNewtonSums);
}

double DelaysOfNewtonDescent(const Mixing& mixing) {
  return RoundsOfNewtonDescent(mixing) + DelaysOfAllReduces(mixing, kSumsAfterDescent);
}

bool SuitsNewtonDescent(const Mixing& mixing) {
  return RoundsOfNewtonDescent(mixing) <= kMostRoundsOfDescent &&
         DelaysOfNewtonDescent(mixing) < kTie * DelaysOfNewtonSteps(mixing);
}

}  // namespace asysonata
