#ifndef ASYSONATA_AGENT_CORE_CHAIR_H_
#define ASYSONATA_AGENT_CORE_CHAIR_H_

#include <optional>

#include "agent/core/error_estimate.h"
#include "agent/core/local_problem.h"
#include "agent/core/metric.h"
#include "agent/core/mixing.h"

namespace asysonata {

// Whether surveys may move the agents by Newton steps, which only the default settings allow.
inline bool AllowsLeaps(const SolverOptions& options) {
  return !options.step && options.precondition;
}

// Whether the agents run the paper's Algorithm 2 on the user's own f_i, unaltered.
inline bool IsUnaltered(const SolverOptions& options) {
  return options.step && !options.precondition;
}

// The rounds of descent in which the graph should shrink the error tenfold, within bounds.
uint64_t RoundsBetweenSurveys(const Mixing& mixing);

struct Judgement {
  Finding finding;
  std::optional<Verdict> verdict;
};

// Draws the conclusions from one survey: whether its point is the best so far, whether the job is
// over, and how to go on. All that it knows of the past is in the previous finding, so any agent
// can take the chair.
class Chair {
 public:
  Chair(const LocalProblem& problem, const SolverOptions& options, const Mixing& mixing,
        Metric* metric);

  // `previous` is null for the first survey. Moves the metric to the new anchor.
  Judgement Judge(const Finding* previous, const SurveyCall& call, Totals totals);

 private:
  // The surveyed point against the previous anchor.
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
  };

  Comparison Compare(const Finding& previous, const SurveyCall& call, const Totals& totals) const;
  void CountStalls(const Comparison& comparison, bool leap, Finding& finding) const;
  std::optional<Verdict> Decide(const Comparison& comparison, const ErrorEstimate& estimate,
                                Finding& finding) const;
  Verdict Certify(const Finding& finding) const;
  // A direction with no curvature left: separation, unless the columns had next to none there.
  Verdict ExplainLostCurvature(const Finding& finding) const;
  void PlanFirst(Finding& finding) const;
  void PlanAfterLeap(const Comparison& comparison, Finding& finding) const;
  void PlanAfterDescent(const Finding& previous, Finding& finding) const;

  const LocalProblem& problem_;
  const SolverOptions& options_;
  const Mixing& mixing_;
  Metric& metric_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_CHAIR_H_
