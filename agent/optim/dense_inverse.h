#ifndef ASYSONATA_AGENT_OPTIM_DENSE_INVERSE_H_
#define ASYSONATA_AGENT_OPTIM_DENSE_INVERSE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "agent/optim/local_problem.h"

namespace asysonata {

// A positive semidefinite inverse of the packed curvature in some totals.
//
// The matrix is first scaled to a unit diagonal, so the columns' units play no part. Constant and
// collinear columns are ordinary: a pivoted Cholesky factorisation finds them, and solutions are
// the ones with the least norm of the coefficients, which is also where any l2 penalty leads. An
// indefinite Hessian is inverted with the signs of its eigenvalues dropped.
class DenseInverse {
 public:
  // Near the optimum the gradient no longer tells nearly dependent columns from dependent ones, so
  // `most_dependent` can give what was learnt further from it.
  DenseInverse(const Totals& totals, const ProblemTraits& traits,
               uint64_t most_dependent = UINT64_MAX);
  ~DenseInverse();

  Vector Solve(std::span<const double> b) const;

  // Visits vectors v such that the inverse is the sum of their v v'. It takes about as long as the
  // factorisation did.
  void ForEachRoot(const std::function<void(Vector)>& visit) const;

  // The dimension of the null space, and the parameters that it involves.
  int dependent() const;
  std::vector<int> Undetermined() const;

  // The gradient has a real component along the null space: the columns are not quite dependent,
  // but too nearly so for double precision.
  bool unresolved() const;

  // Among the independent columns, the least 1 - R^2 of one on those before it, and the parameters
  // of that regression.
  double LeastPivot() const;
  std::vector<int> NearlyDependent() const;

 private:
  class Factor;
  std::unique_ptr<Factor> factor_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_DENSE_INVERSE_H_
