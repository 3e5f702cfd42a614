#ifndef ASYSONATA_AGENT_MODEL_UNCERTAINTY_H_
#define ASYSONATA_AGENT_MODEL_UNCERTAINTY_H_

#include <cstdint>
#include <optional>

#include "agent/optim/local_problem.h"
#include "agent/optim/solution.h"

namespace asysonata {

// What the inverse Hessian and the residuals at an optimum say of the model.
struct Uncertainty {
  // Zero marks a parameter that the data do not determine.
  Vector standard_errors;
  Vector covariance;  // See PooledSolution.
  double dispersion = 1;
};

// The rows that are left over, once each independent parameter has taken one.
uint64_t ResidualFreedom(const ProblemTraits& traits, const Totals& totals,
                         const PooledSolution& solution);

// `solution` must have variances; `totals` may be of any point. Nothing if the standard errors are
// not finite, as when no freedom is left for a dispersion that must be estimated.
std::optional<Uncertainty> UncertaintyOf(const ProblemTraits& traits, const Totals& totals,
                                         const PooledSolution& solution);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_UNCERTAINTY_H_
