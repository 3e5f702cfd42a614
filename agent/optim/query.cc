#include "agent/optim/query.h"

#include <algorithm>
#include <functional>

#include "agent/base/hash.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

bool AscendBelow(const std::vector<int32_t>& indices, int end) {
  return indices.empty() ||
         (indices.front() >= 0 && indices.back() < end &&
          std::ranges::adjacent_find(indices, std::greater_equal()) == indices.end());
}

}  // namespace

std::vector<int> BlockParameters(const ProblemTraits& traits,
                                 const std::vector<int32_t>& features) {
  std::vector<int> parameters;
  for (int output = 0; output < traits.outputs; ++output) {
    for (const int feature : features)
      parameters.push_back(output * (traits.coefficients / traits.outputs) + feature);
  }
  for (int j = traits.coefficients; j < traits.dimension; ++j) parameters.push_back(j);
  return parameters;
}

std::optional<size_t> AnswerSize(const Query& query, const ProblemTraits& traits) {
  const size_t dimension = traits.dimension;
  const bool has_point = query.point.size() == dimension;
  const size_t null_intercepts = traits.outputs == 1 ? 1 : 0;
  const auto size_if = [](bool suits, size_t size) {
    return suits ? std::optional(size) : std::nullopt;
  };
  switch (query.kind) {
    case Query::Kind::kInference:
      return size_if(traits.sums_inference && has_point && query.numbers.size() <= null_intercepts,
                     kInferenceSums + PackedSize(dimension) * (traits.has_sandwich ? 2 : 1));
    case Query::Kind::kNullModel:
      return size_if(traits.sums_inference && traits.refinable && null_intercepts == 1 &&
                         query.numbers.size() == 1,
                     kNullSums);
    case Query::Kind::kShapeScores:
      return size_if(traits.has_shape && has_point && query.numbers.size() == 2, 2);
    case Query::Kind::kMonotone:
      return size_if(traits.tests_monotony && has_point, 2);
    case Query::Kind::kBlock: {
      const size_t order =
          query.indices.size() * traits.outputs + (dimension - traits.coefficients);
      return size_if(traits.lasso > 0 && has_point &&
                         query.indices.size() * traits.outputs <= kMostBlockParameters &&
                         AscendBelow(query.indices, traits.coefficients / traits.outputs),
                     kBlockSums + 3 * dimension + PackedSize(order));
    }
    case Query::Kind::kWithheld:
    case Query::Kind::kCells:
      return size_if(traits.describes && AscendBelow(query.indices, traits.dimension), dimension);
  }
  return std::nullopt;
}

uint64_t QueryDigest(const Query& query) {
  Hasher hasher;
  hasher.AddInteger(static_cast<uint64_t>(query.kind))
      .AddNumbers(query.point)
      .AddNumbers(query.numbers);
  for (const int32_t index : query.indices) hasher.AddInteger(index);
  return hasher.Finish();
}

}  // namespace asysonata
