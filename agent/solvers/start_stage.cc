#include "agent/solvers/start_stage.h"

#include <algorithm>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/solvers/sum_requests.h"

namespace asysonata {

StartStage::StartStage(const SolverSetting& setting, const FitMethod& method,
                       const LocalProblem& problem)
    : sites_(setting.sites.size()),
      is_site_(std::ranges::binary_search(setting.sites, setting.view.self())),
      problem_(problem),
      // The paper's unaltered method begins at each agent's own start point.
      takes_a_sum_(problem.traits().has_start && !IsUnaltered(setting.options)),
      has_own_number_(method.numbers_every_sum) {}

Move StartStage::Begin(Handover& handover) {
  if (handover.outer || !handover.point.empty() || !takes_a_sum_) return NextStage{};
  return SumRequest{.tag = kStartPointsTag};
}

bool StartStage::Owns(const SumRequest& request) const { return IsOfStartPoints(request); }

// A start point travels in the place of a gradient.
absl::StatusOr<Totals> StartStage::TermOf(const SumRequest& /*request*/) {
  return Totals{.gradient = is_site_ ? problem_.Start() : Vector(problem_.traits().dimension, 0.0)};
}

absl::StatusOr<Move> StartStage::Conclude(const SumRequest& request, Totals&& totals,
                                          Handover& handover) {
  if (totals.overflow) return absl::InvalidArgumentError("the start point is not finite");
  handover.point = std::move(totals.gradient);
  Scale(1.0 / static_cast<double>(sites_), handover.point);
  if (has_own_number_) handover.least_number = request.number + 1;
  return NextStage{};
}

}  // namespace asysonata
