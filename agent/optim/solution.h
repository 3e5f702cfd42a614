#ifndef ASYSONATA_AGENT_OPTIM_SOLUTION_H_
#define ASYSONATA_AGENT_OPTIM_SOLUTION_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "agent/base/basics.h"

namespace asysonata {

// What `converged` promises of each coefficient, as a share of its size or of its standard error,
// whichever is larger. A model without standard errors has the like scale, from its curvature.
inline constexpr double kPromisedError = 1e-6;

// A bound is far above the error itself, so it may be this many times the tolerance. At the default
// tolerance that is the promise.
inline constexpr double kBoundOverTolerance = 100;

// Standard errors that rounding may have changed by more than this share get a warning.
inline constexpr double kTolerableVarianceRounding = 1e-5;

// The most parameters whose whole covariance is reported.
inline constexpr int kMostForCovariance = 200;

// What a sum over the rows at the optimum has added; see InferenceSums.
struct Diagnostics {
  double pearson = 0;
  double omitted_value = 0;
  double events = 0;
  double clusters = 0;
  std::optional<double> null_deviance;
};

// The optimum as a stopping rule found it, in the user's coordinates, and what is known of it.
struct PooledSolution {
  Vector point;
  // Summed over the rows.
  double value = 0;
  double deviance = 0;
  double gradient_norm = 0;

  // The solver's relative error, and whether that is a bound or only an estimate.
  double error = 0;
  bool bounded = false;
  // Empty, or for each parameter the error that rounding may have left, on the promise's scale.
  Vector rounding;

  // The diagonal of the inverse Hessian; empty unless the model has standard errors.
  Vector variances;
  // The relative error that the arithmetic may have left in the standard errors, if it is not
  // tolerable.
  double variance_rounding = 0;
  // The residuals are too small to measure anything but rounding.
  bool perfect_fit = false;

  uint64_t nullity = 0;
  std::vector<int> undetermined;
  std::vector<int> nearly_collinear;

  // The whole of that inverse, packed; empty past kMostForCovariance. For sandwich errors, it and
  // `variances` are the sandwich.
  Vector covariance;
  // For least squares: by how much the null model's deviance exceeds this one's.
  double explained = 0;
  std::optional<Diagnostics> diagnostics;
  // The loss's shape, and whether the likelihood would have it larger than it may be.
  double shape = 0;
  bool shape_at_limit = false;
  // Under an L1 penalty: the error comes from a Newton step, and not from the gradient alone; and
  // the columns with a coefficient are collinear.
  bool by_newton_step = false;
  bool support_is_collinear = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_SOLUTION_H_
