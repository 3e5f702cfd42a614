#ifndef ASYSONATA_AGENT_CORE_CHAIR_H_
#define ASYSONATA_AGENT_CORE_CHAIR_H_

#include <optional>

#include "agent/core/local_problem.h"
#include "agent/core/metric.h"
#include "agent/core/mixing.h"
#include "agent/core/stopping_rule.h"

namespace asysonata {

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
  Comparison Compare(const Finding& previous, const SurveyCall& call, const Totals& totals) const;
  void CountStalls(const Comparison& comparison, bool leap, Finding& finding) const;
  Judgement JudgeRefinement(const Finding& previous, const SurveyCall& call,
                            const Totals& totals) const;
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
