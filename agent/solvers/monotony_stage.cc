#include "agent/solvers/monotony_stage.h"

#include <utility>

#include "agent/solvers/sum_requests.h"

namespace asysonata {

bool MonotonyStage::Owns(const SumRequest& request) const {
  return Asks(request, Query::Kind::kMonotone);
}

FollowUpStage::Plan MonotonyStage::First(const OuterState& outer, Stop& stop) {
  if (!problem_.traits().tests_monotony) return NextStage{};
  if (!stop.directions.empty())
    return Query{.kind = Query::Kind::kMonotone, .point = stop.directions.front()};
  if (stop.reason == Stop::Reason::kSomeSeparated)
    stop = StopShort(Stop::Reason::kStalled, outer, options_);
  return NextStage{};
}

FollowUpStage::Plan MonotonyStage::Next(const Query& query, const Totals& answer,
                                        const OuterState& outer, Stop& stop) {
  stop.directions.erase(stop.directions.begin());
  if (answer.overflow || answer.answer.high[0] == 0 || answer.answer.high[1] > 0)
    return First(outer, stop);
  stop = {Stop::Reason::kMonotoneLikelihood};
  for (int j = 0; j < std::ssize(query.point); ++j) {
    if (query.point[j] != 0) stop.parameters.push_back(j);
  }
  return NextStage{};
}

}  // namespace asysonata
