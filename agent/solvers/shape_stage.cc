#include "agent/solvers/shape_stage.h"

#include <algorithm>
#include <cmath>

#include "agent/solvers/sum_requests.h"

namespace asysonata {
namespace {

constexpr double kLongestShapeStep = 2;
// After a Newton step of this length, what is left is less than the next fit will undo.
constexpr double kRoughShapeStep = 0.03;
constexpr int kMostShapeTrials = 60;
constexpr int kMostShapeTurns = 200;

}  // namespace

bool ShapeStage::Owns(const SumRequest& request) const {
  return Asks(request, Query::Kind::kShapeScores);
}

FollowUpStage::Plan ShapeStage::First(const OuterState& outer, Stop& stop) {
  if (!problem_.traits().has_shape || stop.reason != Stop::Reason::kConverged) return NextStage{};
  stop.solution.shape = outer.shape;
  search_ = RootSearch(outer.shape, kLongestShapeStep);
  trials_ = 0;
  return Ask(stop);
}

Query ShapeStage::Ask(const Stop& stop) const {
  const double shape = std::clamp(search_.point(), kLeastShape, kGreatestShape);
  return {.kind = Query::Kind::kShapeScores,
          .point = stop.solution.point,
          .numbers = {shape, shape + kShapeNudge}};
}

FollowUpStage::Plan ShapeStage::Next(const Query& query, const Totals& answer,
                                     const OuterState& outer, Stop& stop) {
  if (answer.overflow || turns_ > kMostShapeTurns || ++trials_ > kMostShapeTrials) {
    stop = StopShort(Stop::Reason::kStalled, outer, options_);
    return NextStage{};
  }
  const Vector& scores = answer.answer.high;
  const double shape = query.numbers[0];
  const double curvature = (scores[0] - scores[1]) / kShapeNudge;
  const bool at_limit = shape == (scores[0] > 0 ? kGreatestShape : kLeastShape);
  if (at_limit && shape == kLeastShape) {
    // Any count above zero makes a tiny theta unlikely.
    stop = {Stop::Reason::kRunawayIntercept};
    return NextStage{};
  }
  const double step = at_limit ? 0 : search_.Advance(-scores[0], curvature);
  // As for a coefficient, the error counts against the standard error where that is the larger.
  const double error = std::abs(step) * (curvature > 0 ? std::min(std::sqrt(curvature), 1.0) : 1);
  if (trials_ == 1 && error <= std::max(options_.tolerance, stop.solution.error) &&
      std::abs(step) <= kRoughShapeStep) {
    stop.solution.shape_at_limit = at_limit;
    return NextStage{};
  }
  if (std::abs(step) > kRoughShapeStep) return Ask(stop);
  ++turns_;
  return Refit{std::clamp(shape + step, kLeastShape, kGreatestShape)};
}

}  // namespace asysonata
