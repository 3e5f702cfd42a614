#include "agent/optim/lasso_model.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "agent/base/vectors.h"
#include "agent/optim/cholesky.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// Added to a unit diagonal. Along collinear columns the penalty then drives a long step, which ends
// where a coefficient reaches zero, as it should.
constexpr double kLeastDamping = 1e-12;
constexpr double kCollinearPivot = 1e-10;
// A zero stays unless its slope passes the penalty by more than rounding, as a copy's would not.
constexpr double kPenaltySlack = 1 + 1e-11;
constexpr int kSweepsBetweenSteps = 8;
// The multiplications that the factorisations may take, and bounds on their number.
constexpr double kFactoringBudget = 4e9;
constexpr double kFewestFactorings = 12;
constexpr double kMostFactorings = 400;

// Works in units in which the Hessian's diagonal is 1.
class LassoSolver {
 public:
  explicit LassoSolver(const LassoModel& model)
      : size_(model.point.size()),
        scales_(size_),
        lambdas_(size_, 0.0),
        matrix_(size_ * size_),
        z_(size_),
        slopes_(size_) {
    for (size_t j = 0; j < size_; ++j) {
      const double diagonal = model.hessian[PackedIndex(size_, j, j)];
      scales_[j] = diagonal > 1e-290 ? std::sqrt(diagonal) : 1;
      z_[j] = model.point[j] * scales_[j];
      slopes_[j] = model.gradient[j] / scales_[j];
      if (j < model.coefficients) lambdas_[j] = model.lambda / scales_[j];
    }
    const double* entry = model.hessian.data();
    for (size_t j = 0; j < size_; ++j) {
      for (size_t i = j; i < size_; ++i)
        matrix_[i * size_ + j] = matrix_[j * size_ + i] = *entry++ / scales_[i] / scales_[j];
      matrix_[j * size_ + j] = 1 + kLeastDamping;
    }
  }

  LassoMinimum Run(const Vector& start) {
    const Vector first_z = z_;
    const Vector first_slopes = slopes_;
    const double steps =
        std::clamp(kFactoringBudget / (std::pow(size_, 3) / 6), kFewestFactorings, kMostFactorings);
    LassoMinimum minimum{.point = start};
    bool is_whole = true;
    for (int step = 0; step < steps && !minimum.solved; ++step) {
      for (int sweep = 0; is_whole && sweep < kSweepsBetweenSteps && Sweep();) ++sweep;
      is_whole = TakeNewtonStep();
      minimum.solved = is_whole && ZerosAreRight();
    }
    for (size_t j = 0; j < size_; ++j) {
      if (z_[j] != first_z[j]) minimum.point[j] = z_[j] / scales_[j];
    }
    minimum.decrement =
        std::sqrt(std::abs(Dot(Difference(z_, first_z), Difference(slopes_, first_slopes))));
    minimum.collinear = least_pivot_ < kCollinearPivot;
    return minimum;
  }

 private:
  std::span<const double> Column(size_t j) const { return {&matrix_[j * size_], size_}; }

  void Set(size_t j, double value) {
    if (value != z_[j]) AddScaled(value - z_[j], Column(j), slopes_);
    z_[j] = value;
  }

  bool StaysZero(size_t j) const {
    return z_[j] == 0 && std::abs(slopes_[j]) <= kPenaltySlack * lambdas_[j];
  }

  bool ZerosAreRight() const {
    for (size_t j = 0; j < size_; ++j) {
      if (z_[j] == 0 && lambdas_[j] > 0 && !StaysZero(j)) return false;
    }
    return true;
  }

  // Returns whether any entry has left or reached zero.
  bool Sweep() {
    bool changed = false;
    for (size_t j = size_; j-- > 0;) {
      if (StaysZero(j)) continue;
      const double free = z_[j] - slopes_[j];
      const double value =
          std::abs(free) > lambdas_[j] ? free - std::copysign(lambdas_[j], free) : 0;
      changed |= (value == 0) != (z_[j] == 0);
      Set(j, value);
    }
    return changed;
  }

  // Returns whether the whole step kept every sign.
  bool TakeNewtonStep() {
    std::vector<size_t> active;
    for (size_t j = 0; j < size_; ++j) {
      if (z_[j] != 0 || lambdas_[j] == 0) active.push_back(j);
    }
    const Vector step = SolveOn(active);
    double first_zero = kNever;  // The share of the step at which an entry reaches zero.
    size_t blocker = 0;
    for (size_t k = 0; k < active.size(); ++k) {
      const size_t j = active[k];
      if (lambdas_[j] == 0 || z_[j] * step[k] >= 0 || -z_[j] / step[k] >= first_zero) continue;
      first_zero = -z_[j] / step[k];
      blocker = k;
    }
    Vector best = Projected(active, step, std::min(first_zero, 1.0));
    if (first_zero <= 1) {
      best[blocker] = 0;
      // A longer step that clips several entries at once saves a factorisation for each.
      double least_rise = RiseTo(active, best);
      for (const double share : {1.0, 0.5, 0.1}) {
        if (share <= first_zero) break;
        Vector clipped = Projected(active, step, share);
        const double rise = RiseTo(active, clipped);
        if (rise >= least_rise) continue;
        least_rise = rise;
        best = std::move(clipped);
      }
    }
    for (size_t k = 0; k < active.size(); ++k) Set(active[k], best[k]);
    return first_zero > 1;
  }

  Vector Projected(const std::vector<size_t>& active, const Vector& step, double share) const {
    Vector values(active.size());
    for (size_t k = 0; k < active.size(); ++k) {
      const size_t j = active[k];
      const double value = z_[j] + share * step[k];
      values[k] = lambdas_[j] > 0 && (value > 0) != (z_[j] > 0) ? 0 : value;
    }
    return values;
  }

  double RiseTo(const std::vector<size_t>& active, const Vector& values) const {
    Vector move(size_, 0.0);
    for (size_t k = 0; k < active.size(); ++k) move[active[k]] = values[k] - z_[active[k]];
    double rise = 0;
    for (const size_t j : active) {
      rise += move[j] * (slopes_[j] + std::copysign(lambdas_[j], z_[j]) + Dot(Column(j), move) / 2);
    }
    return rise;
  }

  // The Newton step in those entries alone.
  Vector SolveOn(const std::vector<size_t>& active) {
    const size_t order = active.size();
    Vector lower(order * order);
    Vector step(order, 0.0);
    for (double damping = 0;; damping = 100 * std::max(damping, kLeastDamping)) {
      if (damping > 1) return step;
      for (size_t j = 0; j < order; ++j) {
        for (size_t i = j; i < order; ++i) lower[j * order + i] = Column(active[j])[active[i]];
        lower[j * order + j] += damping;
      }
      if (order == 0 || FactorCholesky(lower.data(), order, order)) break;
    }
    const auto below = [&](size_t j) {
      return std::span(lower).subspan(j * order + j + 1, order - j - 1);
    };
    least_pivot_ = 1;
    for (size_t k = 0; k < order; ++k)
      step[k] = -slopes_[active[k]] - std::copysign(lambdas_[active[k]], z_[active[k]]);
    for (size_t j = 0; j < order; ++j) {
      const double diagonal = lower[j * order + j];
      least_pivot_ = std::min(least_pivot_, diagonal * diagonal);
      step[j] /= diagonal;
      AddScaled(-step[j], below(j), std::span(step).subspan(j + 1));
    }
    for (size_t j = order; j-- > 0;) {
      step[j] = (step[j] - Dot(below(j), std::span(step).subspan(j + 1))) / lower[j * order + j];
    }
    return step;
  }

  size_t size_;
  Vector scales_;
  Vector lambdas_;
  Vector matrix_;
  Vector z_;
  Vector slopes_;  // Of the smooth part, at z_.
  double least_pivot_ = 1;
};

}  // namespace

LassoMinimum Minimise(const LassoModel& model) { return LassoSolver(model).Run(model.point); }

double LeastSubgradient(double x, double slope, double lambda) {
  if (x != 0) return slope + std::copysign(lambda, x);
  return std::abs(slope) <= kPenaltySlack * lambda ? 0 : slope - std::copysign(lambda, slope);
}

}  // namespace asysonata
