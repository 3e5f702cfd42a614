#ifndef ASYSONATA_AGENT_CORE_STOPPING_RULE_H_
#define ASYSONATA_AGENT_CORE_STOPPING_RULE_H_

#include <optional>
#include <vector>

#include "agent/core/error_estimate.h"
#include "agent/core/local_problem.h"
#include "agent/core/metric.h"

namespace asysonata {

// Whether surveys may move the agents by Newton steps, which only the default settings allow.
inline bool AllowsLeaps(const SolverOptions& options) {
  return !options.step && options.precondition;
}

// Whether the agents run the paper's Algorithm 2 on the user's own f_i, unaltered.
inline bool IsUnaltered(const SolverOptions& options) {
  return options.step && !options.precondition;
}

// A surveyed point against the previous anchor.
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
  // See Finding::flattest.
  double flatness = 1;
};

// Decides, after a survey in doubles, whether the job is over. The estimate and the stalls give
// only a sign of how it ends. In a refinable problem that sign needs proof, from a certificate or
// else a refinement; in any other it is all that there is.
class StoppingRule {
 public:
  // The metric has been moved to the finding's anchor, of which `estimate` is.
  StoppingRule(const LocalProblem& problem, const SolverOptions& options, const Metric& metric,
               const Comparison& comparison, const ErrorEstimate& estimate);

  // May change the finding's plan, to go on to a proof.
  std::optional<Verdict> Apply(Finding& finding) const;

 private:
  enum class Sign { kNone, kConverged, kSeparated, kLostCurvature, kStalled, kDiverged };

  Sign ReadSign(Finding& finding) const;
  std::optional<Verdict> ProveNarrow(Sign sign, Finding& finding) const;
  std::optional<Verdict> ProveWide(Sign sign, Finding& finding) const;
  bool NeedsConjugateGradients(Sign sign, const Finding& finding) const;
  // Whether the ridge alone proves the promise.
  bool IsBounded() const;
  std::optional<Verdict> Believe(Sign sign, const Finding& finding) const;
  Verdict BelieveConverged(const Finding& finding) const;
  // A direction with no curvature left: separation, unless the columns had next to none there.
  Verdict BelieveLostCurvature(const Finding& finding) const;
  Verdict Unresolved(const Finding& finding) const;
  std::vector<int> LikelyRunaways(const Finding& finding) const;

  const LocalProblem& problem_;
  const ProblemTraits& traits_;
  const SolverOptions& options_;
  const Metric& metric_;
  const Comparison& comparison_;
  const ErrorEstimate& estimate_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_STOPPING_RULE_H_
