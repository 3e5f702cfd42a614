#ifndef ASYSONATA_AGENT_PROTOCOL_MESSAGE_H_
#define ASYSONATA_AGENT_PROTOCOL_MESSAGE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agent/base/basics.h"
#include "agent/schema/schema.h"

// What agents tell each other. All of it is state: the newest message makes older ones needless.
namespace asysonata {

struct ExactRequest;
struct PartialStep;
struct ExactSums;

// Set-up: the merged schema of the agents heard from so far.
struct Roster {
  // Rises when an agent comes back with other data; a higher generation starts the job afresh.
  uint64_t generation = 0;
  // Of each agent's data, by index; zero until that agent has been heard from.
  std::vector<uint64_t> fingerprints;
  Schema schema;
};

// The variables of ASY-SONATA that out-neighbours read.
struct Iterate {
  // Counters start from zero in each epoch and mean nothing outside it. An epoch is named by the
  // all-reduce that began it and by the restarts of agents since.
  uint64_t all_reduce = 0;
  uint64_t restarts = 0;
  // One more than the least round heard from in-neighbours: a clock paced by the slowest agent.
  uint64_t round = 0;
  // The largest preconditioned curvature at any agent, as far as known. It shortens the step.
  double stiffness = 0;
  Vector v;
  // The running sum of z before each push; the paper's rho_ji is a_ji times this.
  Vector pushed;
};

// One generation of P-ASY-SUM-PUSH.
struct SumPushCounters {
  uint64_t generation = 0;
  uint64_t round = 0;
  // For how many rounds the estimate has stood still here and upstream.
  uint64_t calm = 0;
  // Running sums of the signal's columns, of the signals' weight, and last of the paper's phi.
  Vector pushed;
};

// For each column in turn, the least and then the greatest signal known; empty if none is.
struct SignalBounds {
  Vector values;
  std::vector<int> owners;  // The agent whose signal each is.
  bool operator==(const SignalBounds&) const = default;
};

struct Averaging {
  // The generation being published and, while it settles, its successor.
  std::vector<SumPushCounters> generations;
  // Only for `task: track`, and only if every agent has today's abilities.
  SignalBounds bounds;
};

// Asks every agent to evaluate its objective at one point. Agent `number` mod N leads it.
struct SumRequest {
  uint64_t number = 0;
  // Tells apart two calls with one number, made by a leader that restarted. The higher wins.
  uint64_t tag = 0;
  // The point is a (quasi-)Newton step from the last outer state, not an iterate of the descent.
  bool is_newton_step = false;
  // Empty in the first all-reduce, which gathers the agents' start points.
  Vector point;
  // In a refinement, what is asked in place of `point`; else null.
  std::shared_ptr<const ExactRequest> exact;
};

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
};

// The totals of a subtree of agents, on their way to the leader.
struct PartialSum {
  uint64_t number = 0;
  uint64_t tag = 0;
  // The one out-neighbour that needs it; the transport leaves it out for the others.
  int recipient = 0;
  Totals totals;
};

// How far a refinement has got; see Refiner.
struct Refinement {
  // What the next all-reduce asks. Null while the descent and the Newton steps have the job.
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

// What a leader concluded: the best point so far, and how to go on from it.
struct OuterState {
  uint64_t number = 0;
  // Tells apart two outer states with one number, made by a leader that restarted. The higher wins.
  uint64_t tag = 0;
  Vector best_point;
  Totals totals;  // Over all agents, at the best point.
  // Whether the summed point became the best point.
  bool accepted = false;
  // The estimated relative error at the best point, and the norm of the gradient in the inverse
  // Hessian P.
  double error = 0;
  double decrement = 0;
  // The back-off so far, as a factor on the automatic step.
  double step_factor = 1;
  // Rounds of descent before the next all-reduce; zero if that all-reduce is to be a Newton step.
  uint64_t rounds = 0;
  // The next Newton step's share of a full step, the Newton steps still due, and how many a poor
  // epoch earns.
  double newton_length = 1;
  uint64_t newton_steps_due = 0;
  uint64_t newton_streak = 0;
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
};

// How the job ended. Every agent writes the same one.
struct Verdict {
  Outcome outcome = Outcome::kFailed;
  // The cause lies in the spec or the data: exit status 2.
  bool bad_input = false;
  std::string message;
  std::vector<std::string> warnings;
  // The all-reduce that decided it, or zero.
  uint64_t all_reduce = 0;
  uint64_t rows = 0;
  double objective = 0;
  double gradient_norm = 0;
  double error = 0;  // Estimated, and relative.
  // In the user's units; empty if there is no model.
  Vector point;
  // Empty unless the model has them. Zero marks a parameter that the data do not determine.
  Vector standard_errors;
  uint64_t degrees_of_freedom = 0;
  // As R's glm gives them. Without standard errors, or for a perfect fit, both are zero.
  double deviance = 0;
  double aic = 0;
};

// One agent's list of in-neighbours that it no longer hears.
struct SilenceReport {
  int reporter = 0;
  uint64_t revision = 0;
  std::vector<int> silent;
  bool operator==(const SilenceReport&) const = default;
};

struct Silences {
  std::vector<SilenceReport> reports;  // Sorted by reporter.
};

// The parts are immutable and any may be null. A part that has not changed keeps its address from
// one message to the next, so a transport need encode it once and send it once a stream; in turn
// it must hand an unchanged part to the receiving agent at one address.
struct Message {
  int sender = 0;
  Version version;
  // Set by a transport: how many earlier messages it left out since they held nothing new.
  uint32_t repeats_left_out = 0;
  // By agent index, who is known to hold `verdict`; empty without one.
  std::vector<bool> holders;

  std::shared_ptr<const Roster> roster;
  std::shared_ptr<const Silences> silences;
  std::shared_ptr<const Iterate> iterate;
  std::shared_ptr<const Averaging> averaging;
  std::shared_ptr<const SumRequest> request;
  std::shared_ptr<const PartialSum> partial_sum;
  std::shared_ptr<const OuterState> outer;
  std::shared_ptr<const Verdict> verdict;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_MESSAGE_H_
