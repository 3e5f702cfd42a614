#ifndef ASYSONATA_AGENT_OPTIM_LASSO_MODEL_H_
#define ASYSONATA_AGENT_OPTIM_LASSO_MODEL_H_

#include <cstddef>

#include "agent/base/basics.h"

namespace asysonata {

// A quadratic model with an L1 penalty: g'(z - x) + (z - x)' H (z - x) / 2 + lambda |z|_1, in which
// the norm is of the first `coefficients` entries.
struct LassoModel {
  Vector point;
  Vector gradient;
  Vector hessian;  // Packed.
  size_t coefficients = 0;
  double lambda = 0;
};

struct LassoMinimum {
  Vector point;  // Its zeros are exact.
  // The move's length in the Hessian's norm.
  double decrement = 0;
  // If not, the work ran out at a point that is only better than the model's own.
  bool solved = false;
  // The columns of the entries that are not zero are collinear.
  bool collinear = false;
};

// Coordinate descent (Friedman, Hastie and Tibshirani, 2010) finds about the right zeros, but is
// slow on correlated columns. So it alternates with Newton steps on the entries that are not zero,
// with their signs held, and the last of those is exact.
LassoMinimum Minimise(const LassoModel& model);

// The subgradient of least size of f + lambda |x|, where f has this slope.
double LeastSubgradient(double x, double slope, double lambda);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_LASSO_MODEL_H_
