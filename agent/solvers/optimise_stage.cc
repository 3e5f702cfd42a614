#include "agent/solvers/optimise_stage.h"

#include <utility>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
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
  plan.AddInteger(outer.rounds).AddInteger(outer.newton_steps_due).AddNumber(outer.newton_length);
  if (const auto& exact = outer.refinement.request) plan.AddInteger(RequestDigest(*exact));
  return plan.Finish();
}

}  // namespace

OptimiseStage::OptimiseStage(LocalProblem* problem, const SolverOptions& options,
                             const Schedule& schedule, InverseHessian* inverse_hessian,
                             const Descent& descent)
    : problem_(*problem),
      options_(options),
      schedule_(schedule),
      inverse_hessian_(*inverse_hessian),
      descent_(descent) {}

Move OptimiseStage::Begin(Handover& handover) {
  if (descent_.running()) return RequestAt(descent_.x(), false);
  if (!handover.outer) {
    return RequestAt(handover.start.empty() ? problem_.Start() : std::move(handover.start), false);
  }
  if (const auto& exact = handover.outer->refinement.request) return RequestExactly(exact);
  return RequestAt(NewtonPoint(*handover.outer), true);
}

Vector OptimiseStage::NewtonPoint(const OuterState& outer) {
  inverse_hessian_.MoveTo(outer);
  Vector point = outer.best_point;
  AddScaled(-outer.newton_length, inverse_hessian_.Solve(outer.totals.gradient), point);
  if (!AllFinite(point)) point = outer.best_point;
  return point;
}

bool OptimiseStage::Owns(const SumRequest& request) const {
  return request.exact || std::ssize(request.point) == problem_.traits().dimension;
}

absl::StatusOr<Totals> OptimiseStage::TermOf(const SumRequest& request) {
  return EvaluateRequest(problem_, request);
}

absl::StatusOr<Move> OptimiseStage::Conclude(const SumRequest& request, Totals&& totals,
                                             Handover& handover) {
  Judgement judgement = Leader(problem_, options_, schedule_, &inverse_hessian_)
                            .Judge(handover.outer.get(), request, std::move(totals));
  if (!judgement.stop) {
    judgement.outer.tag = TagOfPlan(request, judgement.outer);
    return std::move(judgement.outer);
  }
  handover.outer = std::make_shared<OuterState>(std::move(judgement.outer));
  handover.stop = std::move(judgement.stop);
  return NextStage{};
}

void OptimiseStage::Follow(const std::shared_ptr<const OuterState>& outer,
                           const SumRequest* request,
                           const std::shared_ptr<const Totals>& own_term) {
  if (request && request->point == outer->best_point) {
    own_ = own_term;
  } else if (own_ && own_is_for_->best_point != outer->best_point) {
    own_ = nullptr;
  }
  own_is_for_ = outer;
}

absl::StatusOr<std::shared_ptr<const Totals>> OptimiseStage::OwnAtBestPoint(
    const std::shared_ptr<const OuterState>& outer) {
  if (own_) return own_;
  Totals own;
  RETURN_IF_ERROR(EvaluateChecked(problem_, outer->best_point, true, own));
  if (own.overflow) {
    return absl::InternalError("the objective is not finite at a point where it was before");
  }
  own_ = std::make_shared<Totals>(std::move(own));
  own_is_for_ = outer;
  return own_;
}

}  // namespace asysonata
