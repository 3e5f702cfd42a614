#include "agent/solvers/leader.h"

#include <algorithm>
#include <utility>

#include "agent/optim/exact_sums.h"
#include "agent/optim/line_search.h"
#include "agent/optim/refiner.h"
#include "agent/optim/stopping_rule.h"

namespace asysonata {
namespace {

// From here, the rows' changing weights can bring a pivot down to where it counts as dependence.
constexpr double kNearlyCollinearPivot = 1e-9;

}  // namespace

Leader::Leader(const LocalProblem& problem, const SolverOptions& options, const Schedule& schedule,
               InverseHessian* inverse_hessian)
    : problem_(problem),
      options_(options),
      schedule_(schedule),
      inverse_hessian_(*inverse_hessian) {}

Judgement Leader::Judge(const OuterState* previous, const SumRequest& request, Totals totals,
                        double flattest) {
  if (previous && (request.exact || previous->refinement.request)) {
    return JudgeRefinement(*previous, request, totals);
  }
  if (totals.overflow && !previous) return {{}, Stop{Stop::Reason::kOverflowAtStart}};

  Comparison comparison =
      previous ? LineSearch(problem_.traits()).Compare(*previous, request.point, totals)
               : Comparison{.better = true};
  OuterState outer = previous ? *previous : OuterState{.flattest = flattest};
  const uint64_t skipped = request.number - outer.number - 1;
  // Over many steps the curvature falls in any fit.
  comparison.curvature_fading &= skipped == 0;
  outer.unjudged += skipped;
  outer.number = request.number;
  outer.shape = request.shape;
  outer.accepted = comparison.better;
  if (outer.accepted) {
    outer.best_point = request.point;
    outer.totals = std::move(totals);
    outer.flattest = std::min(outer.flattest, comparison.flatness);
  }
  inverse_hessian_.MoveTo(outer);
  // The last outer state may be a peer's, and only a matrix can name collinear columns.
  outer.nearly_collinear &= inverse_hessian_.dense() != nullptr;
  const ErrorEstimate estimate = EstimateError(problem_, inverse_hessian_, outer);
  outer.error = estimate.strict;
  outer.decrement = estimate.decrement;

  const StoppingRule rule(problem_, options_, inverse_hessian_, comparison, estimate);
  rule.CountStalls(request.is_newton_step, outer);
  if (!previous) {
    NoteCollinearity(outer);
  } else if (request.is_newton_step) {
    outer.newton_length = LineSearch::NextLength(outer.newton_length, comparison);
  }
  schedule_.Plan(previous, outer);
  std::optional<Stop> stop = rule.Apply(outer);
  return {std::move(outer), std::move(stop)};
}

Judgement Leader::JudgeRefinement(const OuterState& previous, const SumRequest& request,
                                  const Totals& totals) const {
  Judgement judgement{previous};
  judgement.outer.number = request.number;
  // A request made on an outer state that another has since displaced answers nothing, and is made
  // again.
  const auto& due = previous.refinement.request;
  if (due && request.exact && RequestDigest(*due) == RequestDigest(*request.exact)) {
    judgement.stop = Refiner(problem_, options_, &judgement.outer).Judge(totals);
  }
  return judgement;
}

void Leader::NoteCollinearity(OuterState& outer) const {
  const DenseInverse* inverse = inverse_hessian_.dense();
  if (inverse == nullptr) return;
  outer.dependent = inverse->dependent();
  outer.nearly_collinear = problem_.traits().curvature == Curvature::kConvexHessian &&
                           (inverse->unresolved() || inverse->LeastPivot() < kNearlyCollinearPivot);
}

}  // namespace asysonata
