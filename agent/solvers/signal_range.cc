#include "agent/solvers/signal_range.h"

#include <algorithm>
#include <deque>
#include <utility>

namespace asysonata {
namespace {

constexpr int kNoOwner = -1;

// Ties go by the owner, so that all agents come to the same bounds.
void Widen(size_t column, double value, int owner, SignalBounds& bounds) {
  const size_t low = 2 * column;
  const size_t high = low + 1;
  const bool first = bounds.owners[low] == kNoOwner;
  const auto bound = [&](size_t end) { return std::pair(bounds.values[end], bounds.owners[end]); };
  const auto take = [&](size_t end) {
    bounds.values[end] = value;
    bounds.owners[end] = owner;
  };
  if (first || std::pair(value, owner) < bound(low)) take(low);
  if (first || std::pair(value, owner) > bound(high)) take(high);
}

}  // namespace

SignalRange::SignalRange(const View& view) : view_(view), heard_(view.in().size()) {
  SetMissing({});
}

bool SignalRange::SetSignal(const Vector& values) {
  own_.values.clear();
  for (const double value : values) own_.values.insert(own_.values.end(), 2, value);
  own_.owners.assign(own_.values.size(), view_.self());
  return Merge();
}

bool SignalRange::Hear(int slot, const SignalBounds& bounds) {
  if (bounds == heard_[slot]) return false;
  heard_[slot] = bounds;
  return Merge();
}

// A breadth-first search upstream, which goes through a missing agent only when all else is done.
bool SignalRange::SetMissing(const std::vector<int>& missing) {
  slot_of_.assign(view_.graph().size(), -1);
  std::deque<int> present = {view_.self()};
  std::deque<int> absent;
  while (!present.empty() || !absent.empty()) {
    std::deque<int>& queue = present.empty() ? absent : present;
    const int agent = queue.front();
    queue.pop_front();
    for (int slot = 0; slot < std::ssize(view_.graph().in(agent)); ++slot) {
      const int peer = view_.graph().in(agent)[slot].peer;
      if (peer == view_.self() || slot_of_[peer] >= 0) continue;
      slot_of_[peer] = agent == view_.self() ? slot : slot_of_[agent];
      (std::ranges::binary_search(missing, peer) ? absent : present).push_back(peer);
    }
  }
  return Merge();
}

bool SignalRange::Merge() {
  SignalBounds merged = own_;
  for (int slot = 0; slot < std::ssize(heard_); ++slot) {
    const SignalBounds& heard = heard_[slot];
    if (merged.values.empty()) {
      merged = {Vector(heard.values.size()), std::vector(heard.values.size(), kNoOwner)};
    }
    for (size_t end = 0; end < heard.values.size(); ++end) {
      const int owner = heard.owners[end];
      if (slot_of_[owner] == slot) Widen(end / 2, heard.values[end], owner, merged);
    }
  }
  if (std::ranges::count(merged.owners, kNoOwner) > 0) merged = {};
  if (merged == bounds_) return false;
  bounds_ = std::move(merged);
  return true;
}

Vector SignalRange::Clamp(Vector point) const {
  if (bounds_.values.empty()) return point;
  for (size_t k = 0; k < point.size(); ++k) {
    point[k] = std::clamp(point[k], bounds_.values[2 * k], bounds_.values[2 * k + 1]);
  }
  return point;
}

}  // namespace asysonata
