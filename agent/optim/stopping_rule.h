#ifndef ASYSONATA_AGENT_OPTIM_STOPPING_RULE_H_
#define ASYSONATA_AGENT_OPTIM_STOPPING_RULE_H_

#include <optional>
#include <vector>

#include "agent/optim/error_estimate.h"
#include "agent/optim/inverse_hessian.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// Whether all-reduces may move the agents by Newton steps, which only the default settings allow.
inline bool AllowsNewtonSteps(const SolverOptions& options) {
  return !options.step && options.precondition;
}

// Whether the agents run the paper's Algorithm 2 on the user's own f_i, unaltered.
inline bool IsUnaltered(const SolverOptions& options) {
  return options.step && !options.precondition;
}

// A summed point against the previous best point.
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

// Decides, after an all-reduce in doubles, whether the job is over. The estimate and the stalls
// give only a sign of how it ends. In a refinable problem that sign needs proof, from a certificate
// or else a refinement; in any other it is all that there is.
class StoppingRule {
 public:
  // The inverse Hessian has been moved to the outer state's best point, of which `estimate` is.
  StoppingRule(const LocalProblem& problem, const SolverOptions& options,
               const InverseHessian& inverse_hessian, const Comparison& comparison,
               const ErrorEstimate& estimate);

  // May change the outer state's plan, to go on to a proof.
  std::optional<Verdict> Apply(OuterState& outer) const;

 private:
  enum class Sign { kNone, kConverged, kSeparated, kLostCurvature, kStalled, kDiverged };

  Sign ReadSign(OuterState& outer) const;
  std::optional<Verdict> ProveNarrow(Sign sign, OuterState& outer) const;
  std::optional<Verdict> ProveWide(Sign sign, OuterState& outer) const;
  bool NeedsConjugateGradients(Sign sign, const OuterState& outer) const;
  // Whether the ridge alone proves the promise.
  bool IsBounded() const;
  std::optional<Verdict> Believe(Sign sign, const OuterState& outer) const;
  Verdict BelieveConverged(const OuterState& outer) const;
  // A direction with no curvature left: separation, unless the columns had next to none there.
  Verdict BelieveLostCurvature(const OuterState& outer) const;
  Verdict Unresolved(const OuterState& outer) const;
  std::vector<int> LikelyRunaways(const OuterState& outer) const;

  const LocalProblem& problem_;
  const ProblemTraits& traits_;
  const SolverOptions& options_;
  const InverseHessian& inverse_hessian_;
  const Comparison& comparison_;
  const ErrorEstimate& estimate_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_STOPPING_RULE_H_
