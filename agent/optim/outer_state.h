#ifndef ASYSONATA_AGENT_OPTIM_OUTER_STATE_H_
#define ASYSONATA_AGENT_OPTIM_OUTER_STATE_H_

#include <cstdint>
#include <memory>
#include <optional>

#include "agent/base/basics.h"
#include "agent/optim/totals.h"

namespace asysonata {

struct ExactRequest;
struct PartialStep;

// How far a refinement has got; see Refiner.
struct Refinement {
  // What the next all-reduce asks. Null while sums in doubles have the job.
  std::shared_ptr<const ExactRequest> request;
  // The share of a full Newton step by which the request's point lies from the best one.
  double length = 1;
  uint64_t trials = 0;
  // Of the direction under test.
  uint64_t projections = 0;
  // The all-reduce at which the last search for a direction of recession began, or zero.
  uint64_t searched_at = 0;
  // The number of dependent columns, once it has been summed.
  std::optional<uint64_t> nullity;
  // A search has been made from the point at which Newton's method settled.
  bool searched_at_end = false;
  // The direction that was found improves every row.
  bool separates_all = false;

  // In a wide model: the last step that was sought, the products that all steps have taken, and the
  // full steps in a row that moved no margin much.
  std::shared_ptr<const PartialStep> partial;
  uint64_t products = 0;
  uint64_t still_steps = 0;
};

// The state of the outer loop, as a leader leaves it after an all-reduce: the best point so far,
// and how to go on from it.
struct OuterState {
  uint64_t number = 0;
  // Tells apart two outer states with one number, made by a leader that restarted. The higher wins.
  uint64_t tag = 0;
  Vector best_point;
  Totals totals;  // Over all agents, at the best point.
  // Whether the summed point became the best point.
  bool accepted = false;
  // The estimated relative error at the best point, and the Newton decrement sqrt(g' H^-1 g).
  double error = 0;
  double decrement = 0;
  // The back-off so far, as a factor on the automatic step.
  double step_factor = 1;
  // Rounds of descent before the next all-reduce; zero if that all-reduce is to be a Newton step.
  uint64_t rounds = 0;
  // The next Newton step's share of a full step.
  double newton_length = 1;
  // All-reduces in a row that showed no progress, and the error before them.
  uint64_t stalls = 0;
  double error_before_stalls = 0;
  // The number of linearly dependent columns found by the first all-reduce.
  uint64_t dependent = 0;
  // That all-reduce found others so nearly dependent that rounding may pass for separation.
  bool nearly_collinear = false;
  // On a diagonal: the least curvature met along a move, as a share of the diagonal's.
  double flattest = 1;
  Refinement refinement;
  // The loss's shape in these sums, if it has one.
  double shape = 0;
  // The all-reduces that did not lead to this state, such as those of secant steps. It is not sent.
  uint64_t unjudged = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_OUTER_STATE_H_
