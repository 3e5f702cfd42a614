#ifndef ASYSONATA_AGENT_OPTIM_PENALTY_H_
#define ASYSONATA_AGENT_OPTIM_PENALTY_H_

#include <cstddef>
#include <cstdint>

#include "agent/base/basics.h"
#include "agent/optim/exact_sums.h"
#include "agent/optim/extended.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// The penalty for each unit of weight, on the coefficients w: (l2 / 2) |w|^2 + l1 |w|_1.
struct PenaltyWeights {
  double l2 = 0;
  double l1 = 0;
};

// A site's answer to ExactRequest::Kind::kNewton, before its value is rounded into Totals.
struct NewtonTerms {
  Extended value;
  double magnitude = 0;
  ExactSums sums;
};

// One site's share of the penalty, in proportion to its rows' weight, so that the shares sum to the
// pooled penalty. It is added to the data term after a pass, and never touches an intercept.
//
// The Add functions add only the smooth term. The other is left to the ProximalSearch.
class Penalty {
 public:
  // The first `coefficients` of the `parameters` are penalised.
  Penalty(const PenaltyWeights& weights, double weight, size_t coefficients, size_t parameters);

  // These two are the same at every site, even one with no rows.
  bool is_zero() const { return weights_.l2 == 0 && weights_.l1 == 0; }
  // The curvature that each row adds to every coefficient.
  double ridge_per_row() const { return weights_.l2; }

  // Adds to the value, the magnitude, the gradient, and the curvature unless that is empty. Here
  // and below a matrix may be packed or a diagonal.
  void AddTo(const Vector& x, Totals& totals) const;

  // The same at the request's point, with the rise over its move and the product by its probe. The
  // deviance is the data's alone.
  void AddTo(const ExactRequest& request, NewtonTerms& terms) const;

  // Adds `weight` times the Hessian, so that no penalised direction counts as flat.
  void AddToGram(double weight, ExtendedVector& gram) const;

 private:
  size_t DiagonalIndex(size_t matrix_size, size_t parameter) const;

  PenaltyWeights weights_;
  double ridge_;  // Of all the site's rows.
  size_t coefficients_;
  size_t parameters_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_PENALTY_H_
