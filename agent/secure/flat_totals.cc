#include "agent/secure/flat_totals.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>

#include "agent/optim/exact_sums.h"
#include "agent/solvers/sum_sizes.h"

namespace asysonata {
namespace {

// Calls scalar(number) and vector(high parts, low parts or null, the length due) for each sum. It
// names every field, so that a new one does not compile until it has a place here.
void VisitSums(auto& totals, auto& exact_sums, const ProblemTraits& traits,
               const SumRequest& request, const auto& scalar, const auto& vector) {
  auto& [rows, overflow, value, magnitude, gradient, curvature, perfect_value, omitted_value, reach,
         bulk, exact, label_sums, answer] = totals;
  for (auto* number : {&value, &magnitude, &perfect_value, &omitted_value}) scalar(*number);
  const decltype(&gradient) no_low = nullptr;
  if (const auto& query = request.query) {
    vector(answer.high, HasExtendedAnswer(*query) ? &answer.low : no_low,
           AnswerSize(*query, traits).value_or(0));
    return;
  }
  vector(label_sums, no_low, traits.label_sums);
  if (!request.exact) {
    const size_t size = traits.dimension;
    const bool whole = !request.without_curvature;
    vector(gradient, no_low, size);
    vector(curvature, no_low, whole ? CurvatureSize(traits) : 0);
    vector(reach, no_low, whole && traits.has_reach ? size : 0);
    vector(bulk, no_low, whole && traits.has_bulk ? size : 0);
    return;
  }
  auto& [matrix, exact_gradient, gradient_noise, product, deviance, weight, margin_noise, rise,
         rise_magnitude, moves, strains, improved, unmoved, worsened, saturated] = exact_sums;
  for (const auto member : kExactScalars) scalar(exact_sums.*member);
  const ExactSizes sizes = ExactSizesOf(traits);
  vector(matrix.high, &matrix.low, sizes.matrix);
  vector(exact_gradient.high, &exact_gradient.low, sizes.gradient);
  vector(gradient_noise, no_low, sizes.gradient);
  vector(product.high, &product.low, sizes.product);
}

}  // namespace

absl::StatusOr<FlatSum> Flatten(const Totals& term, const ProblemTraits& traits,
                                const SumRequest& request) {
  FlatSum flat{.count = term.rows, .overflow = term.overflow, .extended = IsExtended(request)};
  ExtendedVector& entries = flat.entries;
  const ExactSums none;
  bool fits = true;
  VisitSums(
      term, term.exact ? *term.exact : none, traits, request,
      [&](double number) { flat.scalars.push_back(number); },
      [&](const Vector& high, const Vector* low, size_t size) {
        const size_t end = entries.size() + size;
        fits = fits && (term.overflow || high.size() == size);
        entries.high.insert(entries.high.end(), high.begin(), high.end());
        if (low != nullptr) entries.low.insert(entries.low.end(), low->begin(), low->end());
        entries.high.resize(end, 0.0);
        entries.low.resize(end, 0.0);
      });
  if (!fits) return absl::InternalError("a term of a secure sum has the wrong length");
  return flat;
}

Totals Unflatten(const FlatSum& total, const ProblemTraits& traits, const SumRequest& request) {
  Totals totals{.rows = total.count, .overflow = total.overflow};
  ExactSums exact;
  auto scalar = total.scalars.begin();
  ptrdiff_t at = 0;
  VisitSums(
      totals, exact, traits, request, [&](double& number) { number = *scalar++; },
      [&](Vector& high, Vector* low, size_t size) {
        const ptrdiff_t first = std::exchange(at, at + size);
        high.assign(total.entries.high.begin() + first, total.entries.high.begin() + at);
        if (low == nullptr) return;
        low->assign(total.entries.low.begin() + first, total.entries.low.begin() + at);
      });
  if (request.exact) totals.exact = std::make_shared<ExactSums>(std::move(exact));
  FlagOverflow(totals);
  return totals;
}

}  // namespace asysonata
