#include "agent/family/counts.h"

#include <cmath>

namespace asysonata {

bool IsNotNegative(double label) { return label >= 0; }

bool IsWholeCount(double label) { return std::abs(label - std::round(label)) <= 1e-12 * label; }

Vector StartAtMeanCount(const StartData& data) {
  Vector start = StartAgainstOffsets(data);
  start.back() += std::log((data.target_sum + 1) / (data.rows + 1));
  return start;
}

}  // namespace asysonata
