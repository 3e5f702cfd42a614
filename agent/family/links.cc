#include "agent/family/links.h"

#include <algorithm>

namespace asysonata {

Vector LogProbabilities(std::span<const double> margins) {
  Vector logs =
      margins.size() == 1 ? Vector{0, margins[0]} : Vector(margins.begin(), margins.end());
  const auto largest = std::ranges::max_element(logs);
  const double shift = *largest;
  double rest = 0;
  for (auto it = logs.begin(); it != logs.end(); ++it) {
    rest += it == largest ? 0 : std::exp(*it - shift);
  }
  for (double& log : logs) log = log - shift - std::log1p(rest);
  return logs;
}

size_t LikeliestClass(std::span<const double> margins) {
  if (margins.size() == 1) return margins[0] > 0 ? 1 : 0;
  return std::ranges::max_element(margins) - margins.begin();
}

}  // namespace asysonata
