#ifndef ASYSONATA_AGENT_OPTIM_PROXIMAL_SEARCH_H_
#define ASYSONATA_AGENT_OPTIM_PROXIMAL_SEARCH_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "agent/optim/line_search.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/orthant_secants.h"
#include "agent/optim/outer_state.h"
#include "agent/optim/query.h"
#include "agent/optim/stop.h"

namespace asysonata {

// Minimises an objective with an L1 penalty by the proximal Newton method (Lee, Sun and Saunders,
// 2014), with one all-reduce a trial. Each sums the whole gradient, and the Hessian of a working
// set of features: all of a narrow model's, and in a wide one those in use and those that most want
// to be. The next trial is the exact minimum of that quadratic model with the penalty.
//
// It stops when no zero has a slope beyond the penalty, the step is within the tolerance for each
// coefficient, and the last step left the curvature as it was. If the features in use outgrow any
// working set, OrthantSecants take over, and the error is estimated from the subgradient.
class ProximalSearch {
 public:
  // `first` is the query whose answer will be given first.
  ProximalSearch(const LocalProblem& problem, const SolverOptions& options, Query first);

  // The first query of a search from `point`.
  static Query QueryAt(const ProblemTraits& traits, Vector point);

  const Query& query() const { return query_; }
  // The best point, its sums and its error. The value has the penalty, and the gradient does not.
  const OuterState& state() const { return state_; }

  // Takes the answer to query(), and either sets the next or ends the fit.
  std::optional<Stop> Advance(const Totals& answer);

 private:
  Comparison Compare(const Totals& trial) const;
  void Accept(Totals trial);
  std::optional<Stop> PlanNewtonStep(Vector block);
  std::optional<Stop> PlanSecantStep();
  std::optional<Stop> StopIfStalled();
  void AskAlongStep();
  std::vector<int32_t> WorkingSet() const;
  Stop Converged(const Vector& point, double error) const;

  double PenaltyOf(const Vector& point) const;
  // At the best point, with its gradient made the least subgradient and its value the smooth part.
  OuterState Smoothed() const;

  const LocalProblem& problem_;
  const ProblemTraits& traits_;
  const SolverOptions& options_;
  Query query_;
  OuterState state_;
  double weight_ = 0;
  double lambda_ = 0;  // Over all rows.
  // The end of a full step from the best point.
  Vector target_;
  Vector errors_;  // Of each parameter at the best point.
  bool curvature_stands_ = false;
  bool takes_secant_steps_ = false;
  OrthantSecants secants_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_PROXIMAL_SEARCH_H_
