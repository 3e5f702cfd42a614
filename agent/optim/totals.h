#ifndef ASYSONATA_AGENT_OPTIM_TOTALS_H_
#define ASYSONATA_AGENT_OPTIM_TOTALS_H_

#include <cstdint>
#include <memory>

#include "agent/base/basics.h"
#include "agent/optim/extended.h"

namespace asysonata {

struct ExactSums;

// Sums over a set of agents, at one point.
struct Totals {
  uint64_t rows = 0;
  // Some agent's objective overflowed at the point. The other fields then mean nothing.
  bool overflow = false;
  double value = 0;
  // The sum of the magnitudes of the terms of `value`, which bounds its rounding error.
  double magnitude = 0;
  Vector gradient;
  // The lower triangle of a matrix by columns, or a diagonal, or empty.
  Vector curvature;
  // For a likelihood: `value` under a perfect fit, and what `value` lacks of minus its logarithm.
  double perfect_value = 0;
  double omitted_value = 0;
  // See ProblemTraits::has_reach. For each parameter, the square of a bound on its feature's size.
  Vector reach;
  // Usually empty. Where far-out cells may swamp a feature's curvature, and there is no true
  // Hessian to show what they hide, about the sum of the squares of its other cells; zero for the
  // rest.
  Vector bulk;
  // The answer to an exact request, beside which the vectors above are empty; else null.
  std::shared_ptr<const ExactSums> exact;
  // Empty, or ProblemTraits::label_sums sums over the labels. The first is of the rows' weights.
  Vector label_sums;
  // The answer to a Query, beside which all but `rows` is empty. It may have no low parts.
  ExtendedVector answer;
};

// What the objective is divided by, and the penalty multiplied by.
inline double WeightOf(const Totals& totals) {
  return totals.label_sums.empty() ? static_cast<double>(totals.rows) : totals.label_sums.front();
}

// The same, or 1 for an objective that has no rows.
inline double DivisorOf(const Totals& totals) {
  return WeightOf(totals) > 0 ? WeightOf(totals) : 1;
}

void AddTotals(const Totals& term, Totals& sum);

// If any number in `totals` is not finite, or so large that its square is not, replaces them all by
// the overflow flag, so that they are safe to send.
void FlagOverflow(Totals& totals);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_TOTALS_H_
