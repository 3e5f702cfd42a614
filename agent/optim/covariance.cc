#include "agent/optim/covariance.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

ExtendedVector MultiplyExactly(const ExtendedVector& packed, const ExtendedVector& x) {
  const size_t size = x.size();
  ExtendedVector product = ExtendedVector::Zeros(size);
  WithFastFma([&] {
    for (size_t j = 0; j < size; ++j) {
      const size_t diagonal = PackedIndex(size, j, j);
      Extended sum;
      for (size_t i = j + 1; i < size; ++i) sum = sum + packed[diagonal + i - j] * x[i];
      product.Add(j, sum);
      product.AddRun(j, size - j, [&](size_t k) { return packed[diagonal + k] * x[j]; });
    }
  });
  return product;
}

Vector EmptyCovariance(size_t size) {
  return Vector(size <= kMostForCovariance ? PackedSize(size) : 0, 0.0);
}

}  // namespace

// T H^-1 T', where T maps to the user's units.
void SetCovariance(const LocalProblem& problem, const DenseInverse& inverse,
                   PooledSolution& solution) {
  const size_t size = problem.traits().dimension;
  solution.variances.assign(size, 0.0);
  solution.covariance = EmptyCovariance(size);
  inverse.ForEachRoot([&](Vector root) {
    root = problem.ToUser(std::move(root));
    for (size_t j = 0; j < size; ++j) solution.variances[j] += root[j] * root[j];
    auto entry = solution.covariance.begin();
    for (size_t j = 0; entry != solution.covariance.end(); ++j) {
      for (size_t i = j; i < size; ++i) *entry++ += root[i] * root[j];
    }
  });
}

void SetCovariance(const LocalProblem& problem, const ExtendedCholesky& information,
                   const ExtendedVector& meat, PooledSolution& solution) {
  const size_t size = problem.traits().dimension;
  solution.covariance = EmptyCovariance(size);
  if (solution.covariance.empty() && meat.empty() && problem.traits().outputs == 1) {
    solution.variances = information.InverseDiagonal();
    return;
  }
  // Parameter j is the product of x and a contrast c, so entry (j, k) is c_j' I^-1 c_k, or with
  // b = I^-1 c it is b_j' M b_k.
  solution.variances.assign(size, 0.0);
  std::vector<ExtendedVector> lefts;
  for (size_t k = 0; k < size; ++k) {
    Vector unit(size, 0.0);
    unit[k] = 1;
    ExtendedVector left = ExtendedVector::From(problem.Normalised(std::move(unit)));
    ExtendedVector right = information.Solve(left);
    if (!meat.empty()) left = std::exchange(right, MultiplyExactly(meat, right));
    solution.variances[k] = std::max(Dot(left, right).high, 0.0);
    if (solution.covariance.empty()) continue;
    lefts.push_back(std::move(left));
    for (size_t j = 0; j <= k; ++j)
      solution.covariance[PackedIndex(size, k, j)] = Dot(lefts[j], right).high;
  }
}

// At the optimum the residuals are orthogonal to the columns, so the squares add up.
double ExplainedSquares(const ProblemTraits& traits, const ExtendedVector& gram,
                        const Vector& point) {
  ExtendedVector slopes = ExtendedVector::From(point);
  const bool has_intercept = traits.dimension > traits.coefficients;
  if (has_intercept) slopes.high.back() = 0;
  const ExtendedVector product = MultiplyExactly(gram, slopes);
  Extended squares = Dot(slopes, product);
  if (has_intercept) {
    const Extended sum = product[point.size() - 1];
    squares = squares - sum * (sum / gram[gram.size() - 1]);
  }
  return std::max(squares.high, 0.0);
}

}  // namespace asysonata
