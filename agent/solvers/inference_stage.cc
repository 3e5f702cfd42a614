#include "agent/solvers/inference_stage.h"

#include <algorithm>
#include <cmath>

#include "agent/base/vectors.h"
#include "agent/optim/covariance.h"
#include "agent/optim/packed_matrix.h"
#include "agent/solvers/sum_requests.h"

namespace asysonata {
namespace {

// Once Newton's step would take less than this share off the null deviance, it is not summed again.
constexpr double kSettledNullShare = 1e-8;
// The square of a step that is rounding, for labels that are all alike.
constexpr double kLostInRounding = 1e-26;
constexpr double kLongestNullStep = 2;
constexpr int kMostNullTrials = 60;
// As in DenseInverse, for information that was summed in doubles.
constexpr double kDependentInDoubles = 1e-11;

ExtendedVector PartOf(const ExtendedVector& all, size_t first, size_t size) {
  const auto part = [&](const Vector& values) {
    return Vector(values.data() + first, values.data() + first + size);
  };
  return {part(all.high), part(all.low)};
}

}  // namespace

bool InferenceStage::Owns(const SumRequest& request) const {
  return Asks(request, Query::Kind::kInference) || Asks(request, Query::Kind::kNullModel);
}

FollowUpStage::Plan InferenceStage::First(const OuterState& outer, Stop& stop) {
  if (!problem_.traits().sums_inference || stop.reason != Stop::Reason::kConverged)
    return NextStage{};
  Query query{.kind = Query::Kind::kInference, .point = stop.solution.point};
  if (const std::optional<double> intercept = problem_.NullIntercept(outer.totals)) {
    query.numbers = {*intercept};
    intercept_ = RootSearch(*intercept, kLongestNullStep);
  }
  trials_ = 0;
  return query;
}

FollowUpStage::Plan InferenceStage::Next(const Query& query, const Totals& answer,
                                         const OuterState& /*outer*/, Stop& stop) {
  PooledSolution& solution = stop.solution;
  if (query.kind == Query::Kind::kInference) {
    // The Hessian's variances are not the ones that were asked for.
    solution.variances = solution.covariance = {};
    if (!answer.overflow) ReadInference(answer.answer, solution);
  }
  if (answer.overflow || query.numbers.empty() || !solution.diagnostics) return NextStage{};

  const Vector& sums = answer.answer.high;
  const bool has_intercept = problem_.traits().dimension > problem_.traits().coefficients;
  const bool is_finite = sums[kNullFailures] == 0;
  const double gain = has_intercept && sums[kNullSlope] != 0
                          ? sums[kNullSlope] * sums[kNullSlope] / sums[kNullCurvature]
                          : 0;
  if (is_finite && gain <= kSettledNullShare * std::abs(sums[kNullValue]) +
                               kLostInRounding * sums[kNullCurvature]) {
    solution.diagnostics->null_deviance = 2 * sums[kNullValue] - gain;
    return NextStage{};
  }
  if (!has_intercept || ++trials_ > kMostNullTrials) return NextStage{};
  // Only the inverse link has margins that it cannot take, and those are too low.
  intercept_.Advance(is_finite ? sums[kNullSlope] : -1, is_finite ? sums[kNullCurvature] : 0);
  return Query{.kind = Query::Kind::kNullModel, .numbers = {intercept_.point()}};
}

void InferenceStage::ReadInference(const ExtendedVector& sums, PooledSolution& solution) const {
  const ProblemTraits& traits = problem_.traits();
  const size_t size = PackedSize(traits.dimension);
  const double clusters = sums.high[kClusters];
  solution.deviance = sums.high[kDeviance];
  solution.diagnostics = {sums.high[kPearson], sums.high[kOmittedValue], sums.high[kEvents],
                          clusters};
  // The scores sum to zero, so one cluster's is nothing but rounding.
  if (clusters == 1) return;
  const ExtendedCholesky information(PartOf(sums, kInferenceSums, size), traits.dimension,
                                     traits.refinable ? 0 : kDependentInDoubles);
  SetCovariance(problem_, information,
                PartOf(sums, kInferenceSums + size, traits.has_sandwich ? size : 0), solution);
  if (clusters == 0) return;
  Scale(clusters / (clusters - 1), solution.variances);
  Scale(clusters / (clusters - 1), solution.covariance);
}

}  // namespace asysonata
