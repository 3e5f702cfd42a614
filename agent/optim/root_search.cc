#include "agent/optim/root_search.h"

#include <cmath>
#include <utility>

namespace asysonata {

double RootSearch::Advance(double value, double slope) {
  if (value == 0) return 0;
  (value < 0 ? below_ : above_) = point_;
  const bool bracketed = above_ - below_ < kNever;
  double step = slope > 0 ? -value / slope : std::copysign(kNever, -value);
  // Towards an asymptote, Newton's steps would stay of one length for ever.
  const double length = std::abs(step);
  const bool creeps = !bracketed && length > std::exchange(last_length_, length) / 2;
  if (creeps || length > reach_) step = std::copysign(std::exchange(reach_, 2 * reach_), step);
  if (point_ + step < below_ || point_ + step > above_) step = (below_ + above_) / 2 - point_;
  point_ += step;
  return step;
}

}  // namespace asysonata
