#include "agent/result/fit_summary.h"

#include <cmath>

namespace asysonata {

std::vector<FitStatistic> SummariseFit(const Result& result) {
  if (!result.model || result.outcome != Outcome::kConverged) return {};
  const FittedModel& model = *result.model;
  if (model.deviance <= 0) return {};
  const FitStatistic aic{"aic", "AIC", model.aic};
  if (model.degrees_of_freedom == 0)
    return {{"deviance", "residual deviance", model.deviance}, aic};
  return {{"deviance", "residual sum of squares", model.deviance},
          {"residual_standard_error", "residual standard error",
           std::sqrt(model.deviance / static_cast<double>(model.degrees_of_freedom))},
          aic};
}

}  // namespace asysonata
