#include "agent/solvers/tracker.h"

#include <algorithm>
#include <cmath>

#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/protocol/solver.h"

namespace asysonata {
namespace {

// A generation that never settles, because the signals keep moving, is ripe once mixing has shrunk
// its start-up error by this factor.
constexpr double kRipeError = 1e-13;
constexpr uint64_t kLeastLifetimeRounds = 1000;

}  // namespace

uint64_t RoundsToShrink(const Mixing& mixing, double factor) {
  const double rounds = std::log(factor) / std::log(std::max(mixing.averaging_factor, 0.6));
  return mixing.diameter + kCalmBeyondDiameter + static_cast<uint64_t>(rounds);
}

Tracker::Tracker(const View& view, const Mixing& mixing, int columns, Pacer* pacer)
    : view_(view),
      pacer_(*pacer),
      diameter_(mixing.diameter),
      rounds_to_ripen_(RoundsToShrink(mixing, kRipeError)),
      signal_(columns + 1, 0.0),
      heard_(view.in().size()) {
  Open(0);
}

void Tracker::SetSignal(const Vector& values, double weight) {
  Vector signal = values;
  Scale(weight, signal);
  signal.push_back(weight);
  if (signal == signal_) return;
  if (settled()) pacer_.Hurry();
  signal_ = std::move(signal);
  has_news_ = true;
}

absl::Status Tracker::CheckSizes(const Averaging& averaging) const {
  for (const SumPushCounters& counters : averaging.generations) {
    RETURN_IF_ERROR(CheckLength("mass counter", counters.pushed, signal_.size() + 1));
  }
  return absl::OkStatus();
}

void Tracker::Hear(int slot, const std::shared_ptr<const Averaging>& averaging,
                   bool peer_restarted) {
  const uint64_t own = generations_.back().generation();
  const uint64_t theirs = averaging ? averaging->generations.back().generation : 0;
  if (peer_restarted) {
    // Its counters have gone back, so no generation that it may have been part of adds up.
    generations_.clear();
    ripe_ = false;
    heard_[slot] = nullptr;
    Open(std::max(own, theirs) + 1);
  } else if (theirs > own) {
    Open(theirs);
  }
  if (!averaging || averaging == heard_[slot]) return;
  // It can have got so far only with an earlier life of this agent, whose counters are lost.
  if (theirs == newest().generation() &&
      averaging->generations.back().round > newest().round() + diameter_) {
    Open(theirs + 1);
  }
  heard_[slot] = averaging;
  Feed(slot);
  pacer_.Freshen(slot);
}

void Tracker::Disturb() {
  generations_.back().Disturb();
  pacer_.Hurry();
}

void Tracker::Renew() {
  if (ripe_ && generations_.size() == 1) Open(newest().generation() + 1);
}

void Tracker::Open(uint64_t generation) {
  if (generations_.size() > (ripe_ ? 1 : 0)) generations_.pop_back();
  generations_.emplace_back(view_, generation, diameter_ + kCalmBeyondDiameter, signal_);
  for (size_t slot = 0; slot < heard_.size(); ++slot) Feed(static_cast<int>(slot));
  has_news_ = true;
  pacer_.Hurry();
}

void Tracker::Feed(int slot) {
  if (!heard_[slot]) return;
  for (const SumPushCounters& counters : heard_[slot]->generations) {
    for (SumPush& generation : generations_) {
      if (generation.generation() == counters.generation) {
        generation.Hear(slot, {heard_[slot], &counters});
      }
    }
  }
}

Seconds Tracker::NextStepAt() const {
  if (!settled() || has_news_) return pacer_.NextStepAt();
  return pacer_.any_fresh() ? -kNever : kNever;
}

bool Tracker::Step(Seconds now) {
  if (settled()) pacer_.Hurry();  // The time spent idle says nothing about the neighbours' pace.
  pacer_.Stepping(now);
  has_news_ = false;
  bool pushed = false;
  for (SumPush& generation : generations_) pushed |= generation.Step(signal_);
  if (pushed) RetireAndRenew();
  return pushed;
}

Averaging Tracker::Publish() const {
  Averaging averaging;
  for (const SumPush& generation : generations_) {
    averaging.generations.push_back(generation.Publish());
  }
  return averaging;
}

// An agent that stops while all is calm leaves its calm behind, and the others can then settle on
// a wrong value. At a disturbance no agent is more than a diameter's rounds ahead, and later none
// is more than that behind; so once two diameters have passed, all have stepped since.
bool Tracker::IsAtRest(const SumPush& generation) const {
  const std::optional<uint64_t> disturbed_in = generation.disturbed_in();
  return generation.settled() &&
         (!disturbed_in || generation.round() > *disturbed_in + 2 * diameter_);
}

void Tracker::RetireAndRenew() {
  const SumPush& newest = generations_.back();
  // A new generation begins with no calm, so it cannot settle without everyone.
  if (newest.settled() && !IsAtRest(newest)) return Open(newest.generation() + 1);
  if (!newest.settled() && newest.round() < rounds_to_ripen_) return;
  const bool aged = newest.round() >= std::max(4 * rounds_to_ripen_, kLeastLifetimeRounds);
  const bool renew = aged || (newest.settled() && newest.Blurred());
  generations_.erase(generations_.begin(), generations_.end() - 1);
  ripe_ = true;
  if (renew) Open(generations_.back().generation() + 1);
}

Vector Tracker::MeanOf(const SumPush& generation) const {
  Vector mean = generation.estimate();
  const double weight = mean.back();
  mean.pop_back();
  // Weights are whole numbers, so a total below one half is none.
  if (weight * view_.size() < 0.5) return {};
  Scale(1 / weight, mean);
  return mean;
}

}  // namespace asysonata
