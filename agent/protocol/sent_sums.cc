#include "agent/protocol/sent_sums.h"

namespace asysonata {
namespace {

const char* KindOfSum(const SumRequest& request) {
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
  if (is_new(&Message::averaging)) ++counts_[{"mean counters", false}];
  if (is_new(&Message::partial_sum)) {
    ++counts_[{KindOfSum(*message.request), false}];
  }
  if (is_new(&Message::masked_sum)) {
    ++counts_[{message.opening ? KindOfSum(*message.request) : "columns", true}];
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
