#include "agent/model/model_traits.h"

#include "agent/base/limits.h"
#include "agent/family/row_family.h"

namespace asysonata {
namespace {

void AddInferenceTraits(const ModelSpec& model, const RolesInUse& uses, ProblemTraits& traits) {
  const LossTraits& loss = model.family().AsLinearFamily()->traits();
  traits.has_standard_errors = true;
  traits.estimates_dispersion = loss.dispersion == Dispersion::kEstimated;
  traits.has_sandwich = model.errors.is_sandwich();
  traits.may_be_overdispersed =
      (loss.dispersion == Dispersion::kAssumedOne || uses.counts) && !traits.has_sandwich;
  // Least squares has its dispersion and its null model in the Hessian.
  const bool needs_rows = !loss.quadratic && (traits.estimates_dispersion || uses.offsets);
  traits.sums_inference =
      traits.curvature == Curvature::kConvexHessian &&
      (traits.has_sandwich || !loss.canonical || needs_rows || model.family().has_event_times());
}

}  // namespace

ProblemTraits TraitsOfModel(const ModelSpec& model, const ParameterLayout& layout,
                            const RolesInUse& uses, bool all_current) {
  const LinearFamily& family = *model.family().AsLinearFamily();
  const LossTraits& loss = family.traits();
  const bool penalised = model.l2 > 0 || model.l1 > 0;
  ProblemTraits traits{
      .dimension = static_cast<int>(layout.size()),
      .coefficients = static_cast<int>(layout.coefficients()),
      .curvature = family.is_convex() ? Curvature::kConvexHessian : Curvature::kStandIn,
      .quadratic = loss.quadratic,
      .ridge = family.is_convex() ? model.l2 : 0,
      .has_runaway_intercept = layout.has_intercept && loss.can_recede,
      .outputs = static_cast<int>(layout.outputs),
      .steepness = loss.steepness,
      .has_shape = loss.has_shape,
      .lasso = model.l1};
  if (traits.dimension > (penalised ? kMaxDenseWithRidge : kMaxDenseParameters) || model.l1 > 0) {
    traits.curvature = Curvature::kDiagonal;
  }
  if (!penalised) {
    traits.may_be_unbounded = loss.can_recede;
    traits.tests_monotony = family.has_event_times();
    // A row on the wrong side may cost next to nothing if it is light, or has an offset.
    const bool proves_nothing = (uses.weights || uses.offsets) && loss.separated_below > 0;
    traits.separated_below = proves_nothing ? 0 : loss.separated_below;
    if (loss.dispersion != Dispersion::kUndefined && (all_current || layout.outputs == 1))
      AddInferenceTraits(model, uses, traits);
  }
  if (!all_current) return traits;

  if (traits.has_standard_errors && !family.has_event_times()) {
    traits.label_sums = layout.outputs > 1 ? 1 + traits.outputs : static_cast<int>(kLabelSums);
  } else if (uses.weights) {
    traits.label_sums = 1;
  }
  traits.refinable = family.is_convex() && family.AsRowFamily() != nullptr;
  // A quadratic's curvature never changes, and on a mere diagonal a ridge gives a better bound.
  traits.has_reach = family.is_convex() && !traits.quadratic &&
                     (traits.curvature != Curvature::kDiagonal || !penalised);
  return traits;
}

}  // namespace asysonata
