#include "agent/solvers/monotony_stage.h"

#include <algorithm>

#include "agent/solvers/sum_requests.h"

namespace asysonata {

bool MonotonyStage::Owns(const SumRequest& request) const {
  return Asks(request, Query::Kind::kMonotone);
}

// The Newton step is tried first, without the coefficients that have settled, and then the point
// itself.
FollowUpStage::Plan MonotonyStage::First(const OuterState& outer, Stop& stop) {
  const bool is_suspect =
      stop.reason == Stop::Reason::kSomeSeparated || stop.reason == Stop::Reason::kStalled;
  if (!problem_.traits().tests_monotony || !is_suspect) return NextStage{};
  Vector direction = stop.direction.empty() ? outer.best_point : stop.direction;
  for (int j = 0; !stop.parameters.empty() && j < std::ssize(direction); ++j) {
    if (std::ranges::count(stop.parameters, j) == 0) direction[j] = 0;
  }
  return Query{.kind = Query::Kind::kMonotone, .point = std::move(direction)};
}

FollowUpStage::Plan MonotonyStage::Next(const Query& query, const Totals& answer,
                                        const OuterState& outer, Stop& stop) {
  if (!answer.overflow && answer.answer.high[0] > 0 && answer.answer.high[1] == 0) {
    stop.reason = Stop::Reason::kMonotoneLikelihood;
    return NextStage{};
  }
  if (query.point != outer.best_point)
    return Query{.kind = Query::Kind::kMonotone, .point = outer.best_point};
  stop = StopShort(Stop::Reason::kStalled, outer, options_);
  return NextStage{};
}

}  // namespace asysonata
