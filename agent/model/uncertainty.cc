#include "agent/model/uncertainty.h"

#include <algorithm>
#include <cmath>

#include "agent/base/vectors.h"

namespace asysonata {

uint64_t ResidualFreedom(const ProblemTraits& traits, const Totals& totals,
                         const PooledSolution& solution) {
  return totals.rows - std::min<uint64_t>(traits.dimension - solution.nullity, totals.rows);
}

std::optional<Uncertainty> UncertaintyOf(const ProblemTraits& traits, const Totals& totals,
                                         const PooledSolution& solution) {
  Uncertainty uncertainty{.standard_errors = solution.variances, .covariance = solution.covariance};
  if (traits.estimates_dispersion) {
    const uint64_t freedom = ResidualFreedom(traits, totals, solution);
    if (freedom == 0) return std::nullopt;
    // For least squares, Pearson's statistic is the deviance.
    const double squares = solution.diagnostics ? solution.diagnostics->pearson : solution.deviance;
    uncertainty.dispersion = squares / static_cast<double>(freedom);
  }
  const double factor = traits.has_sandwich ? 1 : uncertainty.dispersion;
  for (double& entry : uncertainty.standard_errors) entry = std::sqrt(factor * entry);
  for (const int parameter : solution.undetermined) uncertainty.standard_errors[parameter] = 0;
  Scale(factor, uncertainty.covariance);
  if (!AllFinite(uncertainty.standard_errors) || !AllFinite(uncertainty.covariance))
    return std::nullopt;
  return uncertainty;
}

}  // namespace asysonata
