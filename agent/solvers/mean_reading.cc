#include "agent/solvers/mean_reading.h"

#include <algorithm>
#include <cmath>

namespace asysonata {

void MeanReading::Update() {
  const SumPush* ripe = tracker_.ripe();
  if (ripe == nullptr) return;
  const Moment now = {ripe->generation(), ripe->round()};
  const bool at_rest = tracker_.IsAtRest(*ripe);
  if (recovers_at_ && (now >= *recovers_at_ || (at_rest && now.first == recovers_at_->first))) {
    recovers_at_.reset();
  }
  if (!at_rest && now < next_reading_at_) return;
  Vector mean = tracker_.MeanOf(*ripe);
  if (mean.empty() && !at_rest) return;
  next_reading_at_ = {now.first, now.second + rounds_between_readings_};
  mean_ = std::move(mean);
  // The count overshoots as the mean does, when an agent gets its first signal.
  const double agents = tracker_.agents();
  const double count = std::clamp(ripe->estimate().back() * agents, 1.0, agents);
  contributors_ = mean_.empty() ? 0 : static_cast<int>(std::lround(count));
}

void MeanReading::AwaitRecovery() {
  const SumPush& newest = tracker_.newest();
  recovers_at_ = {newest.generation(), newest.round() + tracker_.rounds_to_ripen()};
}

}  // namespace asysonata
