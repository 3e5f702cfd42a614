#include "agent/data/binomial_rows.h"

#include <cmath>
#include <utility>
#include <vector>

namespace asysonata {
namespace {

double PriorWeight(const Table& frame, size_t row) {
  return frame.roles.weights.empty() ? 1 : frame.roles.weights[row];
}

// std::lgamma writes a global, and several agents may share a process.
double LogFactorialOfCount(double count) {
  int sign = 0;
  return lgamma_r(count + 1, &sign);
}

}  // namespace

double LogBinomialCoefficients(const Table& frame) {
  double sum = 0;
  for (size_t row = 0; row < frame.rows(); ++row) {
    const double successes = frame.labels[row];
    const double failures = frame.failures[row];
    sum +=
        PriorWeight(frame, row) * (LogFactorialOfCount(successes + failures) -
                                   LogFactorialOfCount(successes) - LogFactorialOfCount(failures));
  }
  return sum;
}

Table SplitCounts(const Table& frame) {
  std::vector<size_t> sources;
  Vector signs;
  Vector weights;
  for (size_t row = 0; row < frame.rows(); ++row) {
    for (const auto& [sign, count] : {std::pair(1, frame.labels[row]), {-1, frame.failures[row]}}) {
      if (count == 0) continue;
      sources.push_back(row);
      signs.push_back(sign);
      weights.push_back(PriorWeight(frame, row) * count);
    }
  }
  Table split = SelectRows(frame, sources);
  split.labels = std::move(signs);
  split.roles.weights = std::move(weights);
  split.roles.observations.assign(sources.begin(), sources.end());
  return split;
}

}  // namespace asysonata
