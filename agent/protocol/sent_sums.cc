#include "agent/protocol/sent_sums.h"

namespace asysonata {
namespace {

const char* KindOfQuery(Query::Kind kind) {
  switch (kind) {
    case Query::Kind::kInference:
    case Query::Kind::kNullModel:
      return "inference";
    case Query::Kind::kShapeScores:
      return "theta";
    case Query::Kind::kMonotone:
      return "refinement";
    case Query::Kind::kBlock:
      return "hessian";
    case Query::Kind::kWithheld:
      return "withheld";
    case Query::Kind::kCells:
      break;
  }
  return "description";
}

const char* KindOfSum(Task task, const SumRequest& request) {
  if (task == Task::kAverage) return "mean";
  if (request.query) return KindOfQuery(request.query->kind);
  if (request.exact) return "refinement";
  if (request.point.empty()) return "start";
  return request.without_curvature ? "gradient" : "hessian";
}

}  // namespace

void SentSums::Note(const Message& message) {
  const auto is_new = [&](auto Message::*part) {
    return message.*part && message.*part != last_.*part;
  };
  if (is_new(&Message::iterate)) ++counts_[{"gradient counters", false}];
  if (is_new(&Message::models)) ++counts_[{"hessian counters", false}];
  if (is_new(&Message::averaging))
    ++counts_[{task_ == Task::kFollow ? "hessian counters" : "mean counters", false}];
  const bool masked = message.keys != nullptr;
  // The leader of a mean can have its verdict before it has sent any request.
  const bool has_model = message.verdict && !message.verdict->point.empty();
  const uint64_t generation = message.roster->generation;
  const bool opens = masked && task_ != Task::kDescribe;
  if (opens && (message.request || has_model) &&
      std::exchange(opened_generation_, generation) != generation) {
    ++counts_[{"columns", true}];
  }
  if (is_new(&Message::request) && (!opens || message.opening)) {
    ++counts_[{KindOfSum(task_, *message.request), masked}];
  }
  last_ = message;
}

std::vector<SumCount> SentSums::counts() const {
  std::vector<SumCount> counts;
  counts.reserve(counts_.size());
  for (const auto& [key, count] : counts_) counts.push_back({key.first, key.second, count});
  return counts;
}

}  // namespace asysonata
