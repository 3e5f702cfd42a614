#include "agent/optim/dense_inverse.h"

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "agent/base/large_pages.h"
#include "agent/base/multiplier.h"
#include "agent/base/vectors.h"
#include "agent/optim/cholesky.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// A pivot is 1 - R^2 of one column on those before it. Above the first bound no pivoting is needed.
// Below the second a column is taken as dependent, unless the gradient says otherwise; below the
// third, rounding leaves no choice.
constexpr double kSafePivot = 1e-7;
constexpr double kDependentPivot = 1e-11;
constexpr double kRoundingPivot = 2e-14;

// The pivoted factorisation takes this many columns at once from the rest, in one product.
constexpr Index kPendingColumns = 64;

// Entries of a null vector below this, in scaled coordinates, are rounding.
constexpr double kNullEntry = 1e-7;
// A column with this share of the largest weight in a regression is worth naming.
constexpr double kTellingWeight = 0.1;

}  // namespace

class DenseInverse::Factor {
 public:
  Factor(const Totals& totals, const ProblemTraits& traits, uint64_t most_dependent)
      : size_(traits.dimension), rank_(size_), scale_(size_), order_(size_), lower_(size_, size_) {
    AdviseLargePages(lower_.data(), lower_.size() * sizeof(double));
    for (Index j = 0; j < size_; ++j) {
      const double diagonal = std::abs(totals.curvature[PackedIndex(size_, j, j)]);
      scale_[j] = diagonal > 1e-290 ? 1 / std::sqrt(diagonal) : 1;
    }
    Unpack(totals.curvature);
    if (FactorInOrder()) return;
    if (traits.curvature == Curvature::kHessian) {
      Unpack(totals.curvature);
      FactorWithoutSigns();
      return;
    }
    for (const double least_pivot : {kDependentPivot, kRoundingPivot}) {
      Unpack(totals.curvature);
      FactorWithPivoting(least_pivot);
      FindNullSpace(totals, traits.coefficients);
      if (!unresolved_ && std::cmp_less_equal(dependent(), most_dependent)) return;
    }
  }

  Vector Solve(std::span<const double> b) const {
    VectorXd y(rank_);
    for (Index k = 0; k < rank_; ++k) y[k] = scale_[order_[k]] * b[order_[k]];
    SolveLower(y);
    SolveUpper(y);
    return ToParameters(y.data(), rank_);
  }

  // The scaled and ordered matrix is L L', so its inverse is the sum of y y' over the rows y of
  // the inverse of L.
  void ForEachRoot(const std::function<void(Vector)>& visit) const {
    const Vector inverse = InvertLower(lower_.data(), rank_, size_);
    for (Index k = 0; k < rank_; ++k) visit(ToParameters(&inverse[k * rank_], k + 1));
  }

  int dependent() const { return static_cast<int>(size_ - rank_); }
  const std::vector<int>& undetermined() const { return undetermined_; }
  bool unresolved() const { return unresolved_; }

  double LeastPivot() const {
    return rank_ == 0 ? 1 : lower_.diagonal().head(rank_).cwiseAbs2().minCoeff();
  }

  std::vector<int> NearlyDependent() const {
    if (rank_ == 0) return {};
    Index weakest = 0;
    lower_.diagonal().head(rank_).minCoeff(&weakest);
    VectorXd weights = VectorXd::Unit(rank_, weakest);
    SolveUpper(weights);
    const double largest = weights.cwiseAbs().maxCoeff();
    std::vector<int> involved;
    for (Index k = 0; k < rank_; ++k) {
      if (std::abs(weights[k]) > kTellingWeight * largest)
        involved.push_back(static_cast<int>(order_[k]));
    }
    std::ranges::sort(involved);
    return involved;
  }

 private:
  // From the first `count` scaled and ordered coordinates, the others being zero.
  Vector ToParameters(const double* y, Index count) const {
    Vector x(size_, 0.0);
    for (Index k = 0; k < count; ++k) x[order_[k]] = scale_[order_[k]] * y[k];
    // Twice, because the first projection can cancel many digits.
    for (int pass = 0; pass < 2; ++pass) {
      for (const Vector& direction : null_) ProjectOut(direction, x);
    }
    return x;
  }

  void Unpack(const Vector& packed) {
    lower_.setZero();
    size_t next = 0;
    for (Index j = 0; j < size_; ++j) {
      for (Index i = j; i < size_; ++i) lower_(i, j) = packed[next++] * scale_[i] * scale_[j];
    }
    std::iota(order_.begin(), order_.end(), 0);
  }

  bool FactorInOrder() {
    return FactorCholesky(lower_.data(), size_, size_) &&
           lower_.diagonal().minCoeff() > std::sqrt(kSafePivot);
  }

  void FactorWithoutSigns() {
    const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(lower_);
    VectorXd sizes = eigen.eigenvalues().cwiseAbs();
    const double largest = sizes.maxCoeff();
    sizes = sizes.cwiseMax(largest > 0 ? 1e-10 * largest : 1);
    const MatrixXd weighted = eigen.eigenvectors() * sizes.asDiagonal();
    lower_.noalias() = weighted * eigen.eigenvectors().transpose();
    FactorInOrder();
  }

  // Eigen's LDLT picks its pivots from a diagonal that is not up to date, so it does not reveal the
  // rank. The last parameter goes first: it is the intercept, which should never be the one to go.
  void FactorWithPivoting(double least_pivot) {
    for (Index j = 0; j < size_; ++j) {
      for (Index i = j + 1; i < size_; ++i) lower_(j, i) = lower_(i, j);
    }
    VectorXd remaining = lower_.diagonal();
    Multiplier multiplier;
    Index pending =
        0;  // The last columns found, which the rest of the matrix does not yet reflect.
    for (rank_ = 0; rank_ < size_; ++rank_, ++pending) {
      const Index k = rank_;
      if (pending == kPendingColumns) {
        const Operand found{&lower_(k, k - pending), static_cast<size_t>(size_ - k),
                            static_cast<size_t>(size_)};
        multiplier.Add({.rows = kPendingColumns, .left = found, .right = found, .scale = -1},
                       &lower_(k, k), size_);
        pending = 0;
      }
      Index best = 0;
      if (remaining.tail(size_ - k).maxCoeff(&best) <= least_pivot) return;
      best = k == 0 && remaining[size_ - 1] > 0.5 ? size_ - 1 : k + best;
      lower_.row(k).swap(lower_.row(best));
      lower_.col(k).swap(lower_.col(best));
      std::swap(remaining[k], remaining[best]);
      std::swap(order_[k], order_[best]);
      const Index below = size_ - k - 1;
      auto column = lower_.col(k).tail(below);
      column.noalias() -= lower_.block(k + 1, k - pending, below, pending) *
                          lower_.row(k).segment(k - pending, pending).transpose();
      lower_(k, k) = std::sqrt(remaining[k]);
      column /= lower_(k, k);
      remaining.tail(below) -= column.cwiseAbs2();
    }
  }

  // Each dependent column, less its regression on the independent ones, is a null vector.
  void FindNullSpace(const Totals& totals, int coefficients) {
    coefficients_ = coefficients;
    null_.clear();
    unresolved_ = false;
    std::vector<bool> involved(size_, false);
    for (Index column = rank_; column < size_; ++column) {
      VectorXd weights = lower_.row(column).head(rank_).transpose();
      SolveUpper(weights);
      Vector direction(size_, 0.0);
      direction[order_[column]] = scale_[order_[column]];
      double slope = direction[order_[column]] * totals.gradient[order_[column]];
      for (Index k = 0; k < rank_; ++k) {
        const double entry = -weights[k] * scale_[order_[k]];
        slope += entry * totals.gradient[order_[k]];
        if (std::abs(weights[k]) > kNullEntry) direction[order_[k]] = entry;
      }
      unresolved_ |= std::abs(slope) > 1e-11 * (1 + weights.norm()) * std::sqrt(totals.magnitude);
      for (Index j = 0; j < size_; ++j) involved[j] = involved[j] || direction[j] != 0;
      // A column of zeros never moves, and needs no projection.
      if (weights.norm() > 0) AddToNullBasis(std::move(direction));
    }
    undetermined_.clear();
    for (int j = 0; j < size_; ++j) {
      if (involved[j]) undetermined_.push_back(j);
    }
  }

  // Gram-Schmidt, in the inner product of the coefficients alone.
  void AddToNullBasis(Vector direction) {
    for (const Vector& earlier : null_) ProjectOut(earlier, direction);
    const double length = Norm(std::span(direction).first(coefficients_));
    if (length == 0) return;
    Scale(1 / length, direction);
    null_.push_back(std::move(direction));
  }

  void ProjectOut(const Vector& unit, Vector& x) const {
    const auto coefficients = [&](const Vector& v) { return std::span(v).first(coefficients_); };
    AddScaled(-Dot(coefficients(unit), coefficients(x)), unit, x);
  }

  void SolveLower(VectorXd& y) const {
    lower_.topLeftCorner(rank_, rank_).triangularView<Eigen::Lower>().solveInPlace(y);
  }

  void SolveUpper(VectorXd& y) const {
    lower_.topLeftCorner(rank_, rank_).transpose().triangularView<Eigen::Upper>().solveInPlace(y);
  }

  Index size_;
  Index rank_;
  Vector scale_;
  std::vector<Index> order_;
  MatrixXd lower_;
  size_t coefficients_ = 0;
  std::vector<Vector> null_;
  std::vector<int> undetermined_;
  bool unresolved_ = false;
};

DenseInverse::DenseInverse(const Totals& totals, const ProblemTraits& traits,
                           uint64_t most_dependent)
    : factor_(std::make_unique<Factor>(totals, traits, most_dependent)) {}

DenseInverse::~DenseInverse() = default;

Vector DenseInverse::Solve(std::span<const double> b) const { return factor_->Solve(b); }

void DenseInverse::ForEachRoot(const std::function<void(Vector)>& visit) const {
  factor_->ForEachRoot(visit);
}

int DenseInverse::dependent() const { return factor_->dependent(); }

std::vector<int> DenseInverse::Undetermined() const { return factor_->undetermined(); }

bool DenseInverse::unresolved() const { return factor_->unresolved(); }

double DenseInverse::LeastPivot() const { return factor_->LeastPivot(); }

std::vector<int> DenseInverse::NearlyDependent() const { return factor_->NearlyDependent(); }

}  // namespace asysonata
