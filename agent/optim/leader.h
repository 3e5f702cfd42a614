#ifndef ASYSONATA_AGENT_OPTIM_LEADER_H_
#define ASYSONATA_AGENT_OPTIM_LEADER_H_

#include <optional>

#include "agent/graph/mixing.h"
#include "agent/optim/inverse_hessian.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/stopping_rule.h"

namespace asysonata {

// The rounds of descent in which the graph should shrink the error tenfold, within bounds.
uint64_t RoundsBetweenAllReduces(const Mixing& mixing);

struct Judgement {
  OuterState outer;
  std::optional<Verdict> verdict;
};

// Draws the conclusions from one all-reduce: whether its point is the best so far, whether the job
// is over, and how to go on. All that it knows of the past is in the previous outer state, so any
// agent can take the leader.
class Leader {
 public:
  Leader(const LocalProblem& problem, const SolverOptions& options, const Mixing& mixing,
         InverseHessian* inverse_hessian);

  // `previous` is null for the first all-reduce. Moves the inverse Hessian to the new best point.
  Judgement Judge(const OuterState* previous, const SumRequest& call, Totals totals);

 private:
  Comparison Compare(const OuterState& previous, const SumRequest& call,
                     const Totals& totals) const;
  void CountStalls(const Comparison& comparison, bool is_newton_step, OuterState& outer) const;
  Judgement JudgeRefinement(const OuterState& previous, const SumRequest& call,
                            const Totals& totals) const;
  void PlanFirst(OuterState& outer) const;
  void PlanAfterLeap(const Comparison& comparison, OuterState& outer) const;
  void PlanAfterDescent(const OuterState& previous, OuterState& outer) const;

  const LocalProblem& problem_;
  const SolverOptions& options_;
  const Mixing& mixing_;
  InverseHessian& inverse_hessian_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_LEADER_H_
