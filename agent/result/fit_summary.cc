#include "agent/result/fit_summary.h"

#include <algorithm>
#include <cmath>

#include "agent/family/linear_family.h"

namespace asysonata {

std::vector<FitStatistic> SummariseFit(const Result& result) {
  if (!result.model || !HasAnswer(result.outcome)) return {};
  const FittedModel& model = *result.model;
  std::vector<FitStatistic> summary;
  // A partial likelihood has an AIC, but no deviance.
  if (model.deviance > 0 || (model.aic != 0 && !model.family().has_event_times())) {
    const bool squares = IsSumOfSquares(model);
    summary.push_back(
        {"deviance", squares ? "residual sum of squares" : "residual deviance", model.deviance});
    if (squares && model.degrees_of_freedom > 0) {
      summary.push_back(
          {"residual_standard_error", "residual standard error",
           std::sqrt(model.deviance / static_cast<double>(model.degrees_of_freedom))});
    }
  }
  if (model.deviance > 0 || model.aic != 0) summary.push_back({"aic", "AIC", model.aic});
  return summary;
}

bool IsSumOfSquares(const FittedModel& model) {
  const LinearFamily* family = model.family().AsLinearFamily();
  return family != nullptr && family->traits().quadratic;
}

bool HasInference(const FittedModel& model) {
  const auto has_any = [](const Coefficient& term) { return !term.inference.empty(); };
  return (model.intercept && has_any(*model.intercept)) ||
         std::ranges::any_of(model.coefficients, has_any);
}

const Inference* InferenceOf(const Coefficient& term, size_t output) {
  if (output >= term.inference.size()) return nullptr;
  const Inference& inference = term.inference[output];
  return inference.standard_error > 0 && std::isfinite(inference.standard_error) ? &inference
                                                                                 : nullptr;
}

}  // namespace asysonata
