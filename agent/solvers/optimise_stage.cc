#include "agent/solvers/optimise_stage.h"

#include <utility>

#include "agent/base/hash.h"
#include "agent/base/vectors.h"
#include "agent/optim/exact_sums.h"
#include "agent/solvers/leader.h"
#include "agent/solvers/sum_requests.h"

namespace asysonata {
namespace {

// A leader that restarts has lost its secant pairs, and may judge the same sums otherwise. Agents
// that followed two plans would wait for each other for ever, so one must outrank the other.
uint64_t TagOfPlan(const SumRequest& request, const OuterState& outer) {
  Hasher plan;
  plan.AddInteger(request.tag).AddNumbers(outer.best_point).AddInteger(outer.accepted);
  plan.AddInteger(outer.rounds).AddNumber(outer.newton_length);
  if (const auto& exact = outer.refinement.request) plan.AddInteger(RequestDigest(*exact));
  return plan.Finish();
}

}  // namespace

OptimiseStage::OptimiseStage(const SolverSetting& setting, const FitMethod& method,
                             LocalProblem* problem, const Schedule& schedule,
                             InverseHessian* inverse_hessian)
    : options_(setting.options),
      method_(method),
      members_(setting.view.size()),
      leader_(method.keeps_lead ? setting.view.self() : kLeaderInTurn),
      problem_(*problem),
      schedule_(schedule),
      inverse_hessian_(*inverse_hessian) {}

Move OptimiseStage::Begin(Handover& handover) {
  search_ = nullptr;
  shape_ = handover.point.empty() && handover.outer ? handover.outer->shape : handover.shape;
  if (!handover.point.empty()) {
    return Ask({.number = handover.least_number, .point = std::move(handover.point)});
  }
  if (!handover.outer) return Ask({.point = problem_.Start()});
  const OuterState& outer = *handover.outer;
  if (LacksMatrix(outer.totals, problem_.traits())) return Ask({.point = outer.best_point});
  if (outer.refinement.request) return Ask({.exact = outer.refinement.request});
  const double mean_rows = static_cast<double>(outer.totals.rows) / members_;
  if (!method_.takes_secant_steps(mean_rows) || !SecantSearch::IsPromising(outer)) {
    return NewtonStep(outer, 0);
  }
  inverse_hessian_.MoveTo(outer);
  search_ = std::make_unique<SecantSearch>(problem_, options_.tolerance, inverse_hessian_, outer);
  return SecantStep(0);
}

SumRequest OptimiseStage::Ask(SumRequest request) const {
  request.leader = leader_;
  request.shape = shape_;
  return Tagged(std::move(request));
}

SumRequest OptimiseStage::NewtonStep(const OuterState& outer, uint64_t number) {
  inverse_hessian_.MoveTo(outer);
  return Ask({.number = number,
              .is_newton_step = true,
              .point = NewtonPoint(outer, inverse_hessian_.Solve(outer.totals.gradient)),
              .without_curvature = method_.sums_hessian_once});
}

SumRequest OptimiseStage::SecantStep(uint64_t number) {
  return Ask({.number = number,
              .is_newton_step = true,
              .point = search_->trial(),
              .without_curvature = !search_->wants_hessian()});
}

bool OptimiseStage::Owns(const SumRequest& request) const {
  return request.exact || std::ssize(request.point) == problem_.traits().dimension;
}

absl::StatusOr<Totals> OptimiseStage::TermOf(const SumRequest& request) {
  return EvaluateRequest(problem_, request);
}

absl::StatusOr<Move> OptimiseStage::Conclude(const SumRequest& request, Totals&& totals,
                                             Handover& handover) {
  shape_ = request.shape;
  // Under another shape it is another objective, and the fit begins again.
  const OuterState* previous =
      handover.outer && handover.outer->shape == shape_ ? handover.outer.get() : nullptr;
  const uint64_t next = request.number + 1;
  const bool is_whole = !request.exact && !request.without_curvature;
  if (previous == nullptr) {
    const bool descent_misled =
        method_.descends_on_models && request.number == 1 && totals.overflow;
    if (!is_whole || descent_misled) return Ask({.number = next, .point = problem_.Start()});
  } else if (LacksMatrix(previous->totals, problem_.traits())) {
    // The matrix was lost with the leader that had it, so the fit begins again at the best point.
    if (!is_whole || request.point != previous->best_point) {
      return Ask({.number = next, .point = previous->best_point});
    }
    previous = nullptr;
  } else if (request.without_curvature && method_.sums_hessian_once) {
    totals.curvature = previous->totals.curvature;
  } else if (request.without_curvature) {
    if (!search_ || search_->trial() != request.point) return NewtonStep(*previous, next);
    search_->Advance(std::move(totals));
    OuterState progress = search_->state();
    progress.number = request.number;
    progress.tag = TagOfPlan(request, progress);
    handover.progress = std::make_shared<OuterState>(std::move(progress));
    return SecantStep(next);
  }
  return Judge(previous, request, std::move(totals), handover);
}

Move OptimiseStage::Judge(const OuterState* previous, const SumRequest& request, Totals&& totals,
                          Handover& handover) {
  Judgement judgement = Leader(problem_, options_, schedule_, &inverse_hessian_)
                            .Judge(previous, request, std::move(totals),
                                   handover.outer ? handover.outer->flattest : 1);
  if (!judgement.stop) {
    judgement.outer.tag = TagOfPlan(request, judgement.outer);
    if (method_.keeps_lead) Abridge(judgement.outer, handover);
    return std::move(judgement.outer);
  }
  handover.outer = std::make_shared<OuterState>(std::move(judgement.outer));
  handover.stop = std::move(judgement.stop);
  handover.least_number = request.number + 1;
  return NextStage{};
}

void OptimiseStage::Abridge(OuterState& outer, Handover& handover) {
  if (!HasMatrix(problem_.traits())) {
    handover.keeps_outer = handover.now < published_at_ + kTimeBetweenOuterStates;
    if (!handover.keeps_outer) published_at_ = handover.now;
    return;
  }
  Vector matrix = std::exchange(outer.totals.curvature, {});
  auto abridged = std::make_shared<OuterState>(outer);
  outer.totals.curvature = std::move(matrix);
  abridged->totals.reach = Vector();
  abridged->refinement = {};
  handover.keeps_outer = true;
  handover.progress = std::move(abridged);
}

}  // namespace asysonata
