#ifndef ASYSONATA_AGENT_OPTIM_STOPPING_RULE_H_
#define ASYSONATA_AGENT_OPTIM_STOPPING_RULE_H_

#include <optional>
#include <vector>

#include "agent/optim/error_estimate.h"
#include "agent/optim/inverse_hessian.h"
#include "agent/optim/line_search.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/stop.h"

namespace asysonata {

// Decides, after an all-reduce in doubles, whether the job is over. The estimate and the stalls
// give only a sign of how it ends. In a refinable problem that sign needs proof, from a certificate
// or else a refinement; any other can have at most the certificate.
class StoppingRule {
 public:
  // The inverse Hessian has been moved to the outer state's best point, of which `estimate` is.
  StoppingRule(const LocalProblem& problem, const SolverOptions& options,
               const InverseHessian& inverse_hessian, const Comparison& comparison,
               const ErrorEstimate& estimate);

  // Brings `outer.stalls` up to date. `outer.newton_length` must still be that of the trial.
  void CountStalls(bool is_newton_step, OuterState& outer) const;

  // May change the outer state's plan, to go on to a proof.
  std::optional<Stop> Apply(OuterState& outer) const;

 private:
  enum class Sign { kNone, kConverged, kSeparated, kLostCurvature, kStalled, kDiverged };

  Sign ReadSign(OuterState& outer) const;
  std::optional<Stop> ProveInDoubles(Sign sign, const OuterState& outer) const;
  std::optional<Stop> ProveNarrow(Sign sign, OuterState& outer) const;
  std::optional<Stop> ProveWide(Sign sign, OuterState& outer) const;
  bool NeedsConjugateGradients(Sign sign, const OuterState& outer) const;
  // Whether the ridge alone proves the promise.
  bool IsBounded() const;
  std::optional<Stop> Believe(Sign sign, const OuterState& outer) const;
  Stop BelieveConverged(const OuterState& outer) const;
  // A direction with no curvature left: separation, unless the columns had next to none there.
  Stop BelieveLostCurvature(const OuterState& outer) const;
  Stop Unresolved(const OuterState& outer) const;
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
