#include "agent/solvers/sum_sizes.h"

#include "agent/base/status_macros.h"
#include "agent/optim/exact_sums.h"
#include "agent/optim/packed_matrix.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/sum_requests.h"

namespace asysonata {
namespace {

absl::Status CheckBothParts(const char* what, const ExtendedVector& vector, size_t expected) {
  RETURN_IF_ERROR(CheckLength(what, vector.high, expected));
  return CheckLength(what, vector.low, expected);
}

absl::Status CheckRequestSizes(const ExactRequest& request, const ProblemTraits& traits) {
  const bool is_newton = request.kind == ExactRequest::Kind::kNewton;
  const bool iterates = UsesConjugateGradients(traits);
  if (!traits.refinable || (is_newton && !HasExactSteps(traits))) {
    return absl::InvalidArgumentError("it asks for exact sums that this job does not have");
  }
  const size_t size = HasExactSteps(traits) ? traits.dimension : 0;
  RETURN_IF_ERROR(CheckBothParts("exact point", request.point, size));
  RETURN_IF_ERROR(CheckBothParts("probe", request.probe,
                                 iterates && is_newton && !request.probe.empty() ? size : 0));
  RETURN_IF_ERROR(CheckBothParts("best point", request.from, request.from.empty() ? 0 : size));
  if (request.kind == ExactRequest::Kind::kRank && IsNarrow(traits) && request.direction.empty()) {
    return absl::OkStatus();
  }
  return CheckLength("direction", request.direction, is_newton ? 0 : traits.dimension);
}

absl::Status CheckExactSizes(const ExactSums& sums, const ProblemTraits& traits) {
  const ExactSizes sizes = ExactSizesOf(traits);
  RETURN_IF_ERROR(CheckBothParts("exact gradient", sums.gradient, sizes.gradient));
  RETURN_IF_ERROR(CheckBothParts("product", sums.product, sizes.product));
  RETURN_IF_ERROR(CheckLength("gradient noise", sums.gradient_noise, sizes.gradient));
  return CheckBothParts("exact matrix", sums.matrix, sizes.matrix);
}

absl::Status CheckRefinementSizes(const Refinement& state, const ProblemTraits& traits) {
  if (!state.request) return absl::OkStatus();
  RETURN_IF_ERROR(CheckRequestSizes(*state.request, traits));
  if (state.request->probe.empty()) return absl::OkStatus();
  if (!state.partial) return absl::InvalidArgumentError("its probe belongs to no step");
  RETURN_IF_ERROR(CheckBothParts("partial step", state.partial->step, traits.dimension));
  return CheckBothParts("residual", state.partial->residual, traits.dimension);
}

absl::Status CheckTotalsSizes(const Totals& totals, const ProblemTraits& traits, bool with_gradient,
                              bool with_curvature) {
  const size_t size = traits.dimension;
  RETURN_IF_ERROR(CheckLength("gradient", totals.gradient, with_gradient ? size : 0));
  RETURN_IF_ERROR(
      CheckLength("reach", totals.reach, with_curvature && traits.has_reach ? size : 0));
  RETURN_IF_ERROR(CheckLength("bulk", totals.bulk, totals.bulk.empty() ? 0 : size));
  if (std::ssize(totals.label_sums) > traits.label_sums)
    return CheckLength("label sums", totals.label_sums, traits.label_sums);
  return CheckLength("curvature", totals.curvature, with_curvature ? CurvatureSize(traits) : 0);
}

}  // namespace

ExactSizes ExactSizesOf(const ProblemTraits& traits) {
  const size_t size = HasExactSteps(traits) ? traits.dimension : 0;
  return {.matrix = IsNarrow(traits) ? PackedSize(size) : traits.dimension,
          .gradient = size,
          .product = UsesConjugateGradients(traits) ? size : 0};
}

absl::Status CheckSumSizes(const Message& message, const ProblemTraits& traits) {
  if (const auto& request = message.request) {
    const bool has_point = !IsOfStartPoints(*request) && !request->exact && !request->query;
    RETURN_IF_ERROR(
        CheckLength("all-reduce point", request->point, has_point ? traits.dimension : 0));
    if (request->exact && request->number == 1) {
      return absl::InvalidArgumentError("it asks for exact sums before the first all-reduce");
    }
    if ((request->without_curvature && !traits.refinable) ||
        (request->query && (IsOfStartPoints(*request) || !AnswerSize(*request->query, traits)))) {
      return absl::InvalidArgumentError("it asks for a sum that this job does not have");
    }
    if (request->exact) RETURN_IF_ERROR(CheckRequestSizes(*request->exact, traits));
  }
  if (const auto& partial_sum = message.partial_sum; partial_sum && !partial_sum->totals.overflow) {
    const Totals& totals = partial_sum->totals;
    const bool left_out = traits.refinable && totals.curvature.empty();
    // An answer is added only to one of its own length.
    const bool at_point = !totals.exact && totals.answer.empty();
    RETURN_IF_ERROR(CheckTotalsSizes(totals, traits, at_point,
                                     at_point && !IsOfStartPoints(*partial_sum) && !left_out));
    if (totals.exact) RETURN_IF_ERROR(CheckExactSizes(*totals.exact, traits));
  }
  const auto& outer = message.outer;
  if (!outer) return absl::OkStatus();
  RETURN_IF_ERROR(CheckRefinementSizes(outer->refinement, traits));
  RETURN_IF_ERROR(CheckLength("best point", outer->best_point, traits.dimension));
  const bool abridged = outer->rounds == 0 && LacksMatrix(outer->totals, traits);
  return CheckTotalsSizes(outer->totals, traits, true, !abridged);
}

}  // namespace asysonata
