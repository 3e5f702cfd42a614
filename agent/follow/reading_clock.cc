#include "agent/follow/reading_clock.h"

#include <algorithm>
#include <cmath>

#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// The share of a change at one site that may still be unshared when the mean is next read.
constexpr double kUnsharedAtReading = 0.1;
// It is not read if its curvature has changed by more than this share in the last half period.
constexpr double kMostChangeOfMixed = 0.5;
constexpr int kMostUnmixedPeriods = 6;

uint64_t PeriodOf(const Mixing& mixing) {
  const double rounds =
      std::log(kUnsharedAtReading) / std::log(std::max(mixing.averaging_factor, 1e-9));
  return 1 + std::max({mixing.jolt_rounds, mixing.diameter,
                       static_cast<int>(std::ceil(std::min(rounds, 1e6)))});
}

}  // namespace

ReadingClock::ReadingClock(Tracker* tracker, const Mixing& mixing, size_t dimension)
    : tracker_(*tracker),
      dimension_(dimension),
      diameter_(mixing.diameter),
      period_(PeriodOf(mixing)) {}

void ReadingClock::Disturb() {
  tracker_.Disturb();
  is_read_ = false;
}

void ReadingClock::RenewBlurredCounters() {
  for (size_t j = 0; j < dimension_; ++j) {
    if (tracker_.newest().BlurredIn(PackedIndex(dimension_, j, j))) return tracker_.Renew();
  }
}

// All agents count periods from the start of the generation, so they renew in the same round.
std::optional<ReadingClock::Reading> ReadingClock::Tick() {
  const SumPush& newest = tracker_.newest();
  if (newest.calm() == 0 || moved_at_.first != newest.generation()) {
    moved_at_ = {newest.generation(), newest.round()};
    is_read_ = false;
  }
  // An estimate also stands still while nothing arrives, which can last for a diameter's rounds.
  const bool is_at_limit = newest.round() > moved_at_.second + diameter_ + 1;
  if (!is_read_ && !is_at_limit) tracker_.LimitCalm(kCalmBeyondDiameter - 1);
  const bool is_calm = newest.calm() >= kCalmBeyondDiameter;
  if (is_calm && !std::exchange(is_read_, true)) return Reading{newest, true};

  const SumPush& source = tracker_.ripe() ? *tracker_.ripe() : newest;
  const uint64_t periods = source.round() / period_;
  if (is_calm || due_at_.first != source.generation()) {
    // A change may come in any round, and needs a whole period after it.
    due_at_ = {source.generation(), (periods + 2) * period_};
  } else if (source.round() >= due_at_.second) {
    due_at_.second = (periods + 1) * period_;
    if (!HasMixed(source) && ++unmixed_periods_ <= kMostUnmixedPeriods) return std::nullopt;
    unmixed_periods_ = 0;
    return Reading{source};
  } else if (source.round() + period_ / 2 <= due_at_.second) {
    halfway_diagonal_ = DiagonalOf(source);
  }
  return std::nullopt;
}

Vector ReadingClock::DiagonalOf(const SumPush& generation) const {
  Vector diagonal(dimension_);
  for (size_t j = 0; j < dimension_; ++j) {
    diagonal[j] = generation.estimate()[PackedIndex(dimension_, j, j)];
  }
  return diagonal;
}

// Where one site's curvature has just fallen a thousandfold, a tenth of the change outweighs the
// mean. A step on that would call for a greater change still.
bool ReadingClock::HasMixed(const SumPush& generation) const {
  const auto is_close = [](double now, double then) {
    return std::abs(now - then) <= kMostChangeOfMixed * std::abs(now);
  };
  return halfway_diagonal_.empty() ||
         std::ranges::equal(DiagonalOf(generation), halfway_diagonal_, is_close);
}

}  // namespace asysonata
