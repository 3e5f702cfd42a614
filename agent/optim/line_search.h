#ifndef ASYSONATA_AGENT_OPTIM_LINE_SEARCH_H_
#define ASYSONATA_AGENT_OPTIM_LINE_SEARCH_H_

#include "agent/optim/local_problem.h"
#include "agent/optim/outer_state.h"

namespace asysonata {

// A trial point against the best point so far.
struct Comparison {
  bool better = false;
  // The objectives are too close to tell apart.
  bool flat = false;
  // The slope of the objective along the move, at its start and its end, and the rise over it.
  double first_slope = 0;
  double last_slope = 0;
  double rise = 0;
  // The Hessian along the move fell sharply, as it does on the way to an optimum at infinity.
  bool curvature_fading = false;
  // See OuterState::flattest.
  double flatness = 1;
};

// A backtracking line search that takes one trial an all-reduce. It keeps nothing between trials,
// since each has another leader.
class LineSearch {
 public:
  explicit LineSearch(const ProblemTraits& traits) : traits_(traits) {}

  // `totals` are the sums at `trial`.
  Comparison Compare(const OuterState& best, const Vector& trial, const Totals& totals) const;

  // The next trial's share of a full Newton step, after one of this `length`.
  static double NextLength(double length, const Comparison& comparison);

  // Whether backing off further can show nothing.
  static bool IsExhausted(double length);

 private:
  const ProblemTraits& traits_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_LINE_SEARCH_H_
