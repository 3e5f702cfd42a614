#ifndef ASYSONATA_AGENT_OPTIM_EXTENDED_CHOLESKY_H_
#define ASYSONATA_AGENT_OPTIM_EXTENDED_CHOLESKY_H_

#include <cstddef>
#include <vector>

#include "agent/optim/extended.h"

namespace asysonata {

// The pivoted factorisation L D L' of a positive semidefinite matrix, in extended precision.
//
// Forming X'X squares the condition number of X, so with twice the digits it tells apart the same
// columns as a QR factorisation of X does in doubles. Unlike X, it is a sum over the sites.
class ExtendedCholesky {
 public:
  // The last parameter is the first pivot: it is the intercept, which should never be dependent. A
  // zero on the diagonal leaves its row and column out.
  // A matrix that was summed in doubles needs a `least_pivot`, below which a column is dependent.
  ExtendedCholesky(const ExtendedVector& packed, size_t size, double least_pivot = 0);

  // The solution that is zero in the dependent parameters.
  ExtendedVector Solve(const ExtendedVector& b) const;

  // The parameters whose columns are combinations of the others, to within rounding in the data.
  std::vector<int> Dependent() const;
  size_t nullity() const { return size_ - rank_; }
  // Among the others, the least share of a column's square that those before it leave unexplained.
  double least_pivot() const { return least_pivot_; }
  // About the relative error of a solution or of the inverse.
  double rounding() const { return 1e-31 / least_pivot_; }

  // Of the inverse without the dependent parameters; zero for those.
  const Vector& InverseDiagonal() const;

  // The null vector that equals `x` in the dependent parameters. Entries that mere rounding in the
  // data would explain are exactly zero.
  ExtendedVector NullVector(const Vector& x) const;

 private:
  void Factor(const ExtendedVector& packed, double least_pivot);
  void Swap(size_t k, size_t other, ExtendedVector& remaining);
  // y -= factor * (column k of L), from row `first` down to the one before `last`.
  void Eliminate(size_t k, Extended factor, size_t first, size_t last, ExtendedVector& y) const;
  // These work on y in pivot order and scaled. SolveUpper takes the dependent entries as given.
  void SolveLower(ExtendedVector& y) const;
  void SolveUpper(ExtendedVector& y) const;
  ExtendedVector Unscaled(const ExtendedVector& y) const;

  size_t size_;
  size_t rank_ = 0;
  double least_pivot_ = 1;
  std::vector<size_t> order_;
  // Powers of two that bring the diagonal near 1, and that diagonal; both by parameter.
  Vector scale_;
  Vector diagonal_;
  ExtendedVector lower_;  // Packed, with D in place of L's unit diagonal.
  mutable Vector inverse_diagonal_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_EXTENDED_CHOLESKY_H_
