#include "agent/solvers/sum_push.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace asysonata {
namespace {

// An agent that hears nothing would push all its weight away, and z / phi would become 0 / 0. Below
// this weight it keeps what it has, which to the algorithm is just a pause.
constexpr double kLeastWeightToPush = 1e-3;

// A move of this many times the rounding is news, and not the tail of what has settled.
constexpr double kJoltOverRounding = 1e6;

Vector WithUnitWeight(std::span<const double> signal) {
  Vector source(signal.begin(), signal.end());
  source.push_back(1);
  return source;
}

}  // namespace

SumPush::SumPush(const View& view, uint64_t generation, uint64_t settled_calm,
                 std::span<const double> signal)
    : generation_(generation),
      settled_calm_(settled_calm),
      source_(WithUnitWeight(signal)),
      ledger_(view, source_),
      estimate_(signal.begin(), signal.end()),
      heard_(view.in().size()) {}

void SumPush::Hear(int slot, const std::shared_ptr<const SumPushCounters>& counters) {
  heard_[slot] = counters;
  ledger_.Hear(slot, {counters, &counters->pushed});
}

bool SumPush::Step(std::span<const double> signal) {
  const bool was_settled = settled();
  const bool changed = !std::equal(signal.begin(), signal.end(), source_.begin());
  std::copy(signal.begin(), signal.end(), source_.begin());
  perturbed_ |= changed;
  ledger_.Sum(source_);
  const Move move = UpdateEstimate();
  const bool moved = move != Move::kWithinRounding;
  if ((changed && round_ > 0) || (was_settled && move == Move::kJolt)) disturbed_in_ = round_;

  // Both counts rise only to one more than the least upstream, so an agent that is cut off cannot
  // run ahead, and a disturbance anywhere lowers the calm everywhere.
  uint64_t least_round = round_;
  uint64_t least_calm = calm_;
  for (const auto& counters : heard_) {
    least_round = std::min(least_round, counters ? counters->round : 0);
    least_calm = std::min(least_calm, counters ? counters->calm : 0);
  }
  calm_ = changed || moved ? 0 : std::min(least_calm + 1, settled_calm_);
  if (was_settled && settled()) return false;
  round_ = least_round + 1;
  if (ledger_.z().back() >= kLeastWeightToPush) ledger_.Push();
  return true;
}

void SumPush::Disturb() {
  calm_ = 0;
  disturbed_in_ = round_;
}

SumPush::Move SumPush::UpdateEstimate() {
  const double phi = ledger_.z().back();
  // Counters from before a restart; a new generation is on its way.
  if (phi <= 0) return Move::kJolt;
  Move move = Move::kWithinRounding;
  for (size_t k = 0; k < estimate_.size(); ++k) {
    const double estimate = ledger_.z()[k] / phi;
    const double distance = std::abs(estimate - estimate_[k]);
    const double rounding = 1e-14 * std::abs(estimate) + 16 * RoundingNoise(k);
    if (distance > rounding) move = std::max(move, Move::kSlight);
    if (distance > kJoltOverRounding * rounding) move = Move::kJolt;
    estimate_[k] = estimate;
  }
  return move;
}

double SumPush::RoundingNoise(size_t coordinate) const {
  double magnitude = std::abs(source_[coordinate]) + std::abs(ledger_.pushed()[coordinate]);
  double largest_heard = 0;
  for (const auto& counters : heard_) {
    if (counters) largest_heard = std::max(largest_heard, std::abs(counters->pushed[coordinate]));
  }
  magnitude += largest_heard;
  return std::numeric_limits<double>::epsilon() * magnitude / ledger_.z().back();
}

bool SumPush::Blurred() const {
  for (size_t k = 0; k < estimate_.size(); ++k) {
    if (BlurredIn(k)) return true;
  }
  return false;
}

bool SumPush::BlurredIn(size_t coordinate) const {
  const double size = std::abs(estimate_[coordinate]) + std::abs(source_[coordinate]);
  return perturbed_ && RoundingNoise(coordinate) > 1e-11 * size;
}

}  // namespace asysonata
