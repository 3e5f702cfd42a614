#include "agent/result/fit_summary.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace asysonata {

std::vector<FitStatistic> SummariseFit(const Result& result) {
  if (!result.model || result.outcome != Outcome::kConverged) return {};
  const FittedModel& model = *result.model;
  const auto is_estimated = [](const Coefficient& term) { return term.inference.has_value(); };
  const double rank = std::ranges::count_if(model.coefficients, is_estimated) +
                      (model.intercept && is_estimated(*model.intercept) ? 1 : 0);
  const double rows = static_cast<double>(result.rows);
  const double deviance = 2 * rows * model.objective;
  if (rank == 0 || deviance <= 0) return {};
  if (model.loss == Loss::kLogistic) {
    return {{"deviance", "residual deviance", deviance}, {"aic", "AIC", deviance + 2 * rank}};
  }
  if (model.loss != Loss::kLeastSquares || model.degrees_of_freedom == 0) return {};
  const double aic = rows * (std::log(2 * std::numbers::pi * deviance / rows) + 1) + 2 * (rank + 1);
  return {{"deviance", "residual sum of squares", deviance},
          {"residual_standard_error", "residual standard error",
           std::sqrt(deviance / static_cast<double>(model.degrees_of_freedom))},
          {"aic", "AIC", aic}};
}

}  // namespace asysonata
