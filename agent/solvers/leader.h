#ifndef ASYSONATA_AGENT_SOLVERS_LEADER_H_
#define ASYSONATA_AGENT_SOLVERS_LEADER_H_

#include <optional>

#include "agent/optim/inverse_hessian.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/schedule.h"
#include "agent/optim/stop.h"
#include "agent/protocol/message.h"

namespace asysonata {

struct Judgement {
  OuterState outer;
  std::optional<Stop> stop;
};

// Draws the conclusions from one all-reduce of a fit. The LineSearch says whether its point is the
// best so far, the Schedule how to go on, and the StoppingRule whether to. All that it knows of the
// past is in the previous outer state, so any agent can lead.
class Leader {
 public:
  Leader(const LocalProblem& problem, const SolverOptions& options, const Schedule& schedule,
         InverseHessian* inverse_hessian);

  // `previous` is null for the first all-reduce. Moves the inverse Hessian to the new best point.
  // If the fit begins again, `flattest` is what it had learnt; see OuterState.
  Judgement Judge(const OuterState* previous, const SumRequest& request, Totals totals,
                  double flattest = 1);

 private:
  Judgement JudgeRefinement(const OuterState& previous, const SumRequest& request,
                            const Totals& totals) const;
  void NoteCollinearity(OuterState& outer) const;

  const LocalProblem& problem_;
  const SolverOptions& options_;
  Schedule schedule_;
  InverseHessian& inverse_hessian_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_LEADER_H_
