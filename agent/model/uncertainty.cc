#include "agent/model/uncertainty.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "agent/base/vectors.h"

namespace asysonata {

uint64_t ResidualFreedom(const ProblemTraits& traits, const Totals& totals,
                         const Solution& solution) {
  return totals.rows - std::min<uint64_t>(traits.dimension - solution.nullity, totals.rows);
}

std::optional<Uncertainty> UncertaintyOf(const ProblemTraits& traits, const Totals& totals,
                                         const Solution& solution) {
  const double deviance = solution.deviance;
  double dispersion = 1;
  if (traits.estimates_dispersion) {
    const uint64_t freedom = ResidualFreedom(traits, totals, solution);
    if (freedom == 0) return std::nullopt;
    dispersion = deviance / static_cast<double>(freedom);
  }
  Uncertainty uncertainty{.standard_errors = solution.variances};
  for (double& entry : uncertainty.standard_errors) entry = std::sqrt(dispersion * entry);
  for (const int parameter : solution.undetermined) uncertainty.standard_errors[parameter] = 0;
  if (!AllFinite(uncertainty.standard_errors)) return std::nullopt;

  // Minus twice the log-likelihood. An estimated variance counts as one more parameter.
  const double rows = static_cast<double>(totals.rows);
  const double misfit = traits.estimates_dispersion
                            ? rows * (std::log(2 * std::numbers::pi * deviance / rows) + 1) + 2
                            : deviance + 2 * (totals.perfect_value + totals.omitted_value);
  if (deviance > 0 && std::isfinite(deviance + misfit)) {
    uncertainty.deviance = deviance;
    uncertainty.aic = misfit + 2 * static_cast<double>(traits.dimension - solution.nullity);
  }
  return uncertainty;
}

}  // namespace asysonata
