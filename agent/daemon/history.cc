#include "agent/daemon/history.h"

namespace asysonata {
namespace {

constexpr size_t kMostHistoryPoints = 1000;

}  // namespace

void History::Add(HistoryPoint point) {
  point.seconds += offset_;
  const size_t count = points_.size();
  const bool same_life = count > 0 && points_.back().incarnation == point.incarnation;
  if (same_life && points_.back().steps == point.steps &&
      points_.back().residual == point.residual) {
    return;
  }
  // The last point is always the newest, and stays only once it is far enough from the one before.
  if (same_life && count > 1 && points_.back().seconds - points_[count - 2].seconds < spacing_) {
    points_.pop_back();
  }
  points_.push_back(point);
  if (points_.size() <= kMostHistoryPoints) return;
  size_t index = 0;
  std::erase_if(points_, [&](const HistoryPoint&) { return index++ % 2 == 1; });
  spacing_ = point.seconds / static_cast<double>(points_.size());
}

}  // namespace asysonata
