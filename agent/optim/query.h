#ifndef ASYSONATA_AGENT_OPTIM_QUERY_H_
#define ASYSONATA_AGENT_OPTIM_QUERY_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "agent/base/basics.h"

namespace asysonata {

struct ProblemTraits;

// A request for sums other than the objective's derivatives. Its answer is one list of numbers,
// whose length follows from the query and the traits alone. Release 0.1 is never asked.
struct Query {
  enum class Kind {
    // At `point`, in the user's coordinates: the InferenceSums, the packed expected information,
    // and for sandwich errors the packed sum of the scores' outer products. `numbers` is empty, or
    // the intercept of the null model.
    kInference,
    // The NullSums at the intercept in `numbers`.
    kNullModel,
    // At `point`, in the user's coordinates: the log-likelihood's derivative in the shape, at each
    // shape in `numbers`.
    kShapeScores,
    // How many events gain along the direction `point` on some row at risk, and how many lose.
    kMonotone,
    // The BlockSums at `point`, in working coordinates, for the features in `indices`.
    kBlock,
    // For each entry of a description, how many sites withhold it.
    kWithheld,
    // The entries themselves, but for those in `indices`.
    kCells,
  };

  Kind kind = Kind::kInference;
  Vector point;
  Vector numbers;
  std::vector<int32_t> indices;  // Ascending.

  bool operator==(const Query&) const = default;
};

// Half the null model's deviance with its two derivatives in the intercept, and the count of the
// rows at which they are not finite.
enum NullSums : size_t { kNullValue, kNullSlope, kNullCurvature, kNullFailures, kNullSums };

// They begin with the NullSums.
enum InferenceSums : size_t {
  kDeviance = kNullSums,
  kPearson,
  kOmittedValue,  // What half the deviance lacks of minus the log-likelihood.
  kEvents,
  kClusters,
  kInferenceSums,
};

// The objective's value and magnitude and the rows' weight. The gradient, the Hessian's diagonal
// and Totals::bulk follow, and last the packed Hessian in BlockParameters.
enum BlockSums : size_t { kBlockValue, kBlockMagnitude, kBlockWeight, kBlockSums };

// The most parameters of a block. Its Hessian then has 9 MB.
inline constexpr size_t kMostBlockParameters = 1500;

// The parameters of these features for each output in turn, and then the intercepts.
std::vector<int> BlockParameters(const ProblemTraits& traits, const std::vector<int32_t>& features);

// Nothing if such a problem cannot be asked this.
std::optional<size_t> AnswerSize(const Query& query, const ProblemTraits& traits);

// Whether the answer is summed in extended precision. If not, it has no low parts.
inline bool HasExtendedAnswer(const Query& query) {
  return query.kind == Query::Kind::kInference || query.kind == Query::Kind::kCells;
}

uint64_t QueryDigest(const Query& query);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_QUERY_H_
