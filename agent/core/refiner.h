#ifndef ASYSONATA_AGENT_CORE_REFINER_H_
#define ASYSONATA_AGENT_CORE_REFINER_H_

#include <optional>

#include "agent/core/exact_sums.h"
#include "agent/core/local_problem.h"

namespace asysonata {

// Settles what sums in doubles cannot, by surveys in extended precision on the rows as they were
// read: Newton's method with a line search, and the search for a direction of recession, along
// which no row's loss rises. Only such a direction shows that there is no finite optimum.
//
// A wide model gets the search alone, and then goes back to its leaps. As with the chair, all that
// is known of the past is in the finding.
class Refiner {
 public:
  Refiner(const LocalProblem& problem, const SolverOptions& options, Finding* finding);

  // Sets the first request, from the finding's anchor.
  void Begin(bool suspects_separation);

  // Takes the answer to the finding's request, and either sets the next or ends the job.
  std::optional<Verdict> Judge(const Totals& totals);

 private:
  std::optional<Verdict> JudgeTrial(const Totals& totals);
  void BackOff(const Totals& totals);
  std::optional<Verdict> Advance(const Totals& totals);
  std::optional<Verdict> JudgeDirection(const Totals& totals);
  std::optional<Verdict> JudgeRank(const Totals& totals);
  void BeginSearch();
  void EndSearch();

  const LocalProblem& problem_;
  const ProblemTraits& traits_;
  const SolverOptions& options_;
  Finding& finding_;
  Refinement& state_;
  // The request that was answered, as it becomes the next.
  ExactRequest request_;
  bool ended_ = false;  // The leaps take over again.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_REFINER_H_
