#include "agent/optim/inverse_hessian.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// Wide models keep fewer secant pairs, to stay within this many doubles.
constexpr size_t kSecantMemory = 1'000'000;
constexpr size_t kFewestPairs = 6;
constexpr size_t kMostPairs = 40;

}  // namespace

InverseHessian::InverseHessian(const ProblemTraits& traits)
    : traits_(traits), exact_(HasTrueHessian(traits)) {}

void InverseHessian::MoveTo(const OuterState& outer) {
  const Vector& best_point = outer.best_point;
  const Totals& totals = outer.totals;
  if (outer.shape != shape_) {
    // That is another objective.
    *this = InverseHessian(traits_);
    shape_ = outer.shape;
  }
  if (best_point == best_point_) return;
  if (traits_.curvature == Curvature::kDiagonal) {
    inverse_diagonal_ = totals.curvature;
    for (double& entry : inverse_diagonal_) entry = entry > 1e-290 ? 1 / entry : 0;
  } else if (traits_.curvature != Curvature::kNone) {
    if (!dense_ || !traits_.quadratic) {
      dense_ = std::make_shared<DenseInverse>(
          totals, traits_, outer.nearly_collinear ? outer.dependent : UINT64_MAX);
    }
  } else if (best_point_.empty()) {
    // Nothing is known about scale, so the first step is a modest one; the line search adjusts it.
    base_scale_ = 0.1 * std::max(Norm(best_point), 1.0) / std::max(Norm(totals.gradient), 1e-290);
  }
  if (!exact_ && !best_point_.empty()) {
    Remember({Difference(best_point, best_point_), Difference(totals.gradient, gradient_)});
  }
  best_point_ = best_point;
  gradient_ = totals.gradient;
}

InverseHessian InverseHessian::Frozen() const {
  InverseHessian frozen = *this;
  frozen.traits_.curvature = Curvature::kNone;
  frozen.exact_ = false;
  return frozen;
}

void InverseHessian::Remember(SecantPair pair) {
  pair.product = Dot(pair.step, pair.gradient_change);
  const double base_product = Dot(pair.gradient_change, SolveBase(pair.gradient_change));
  // A pair with no positive curvature would make the estimate indefinite.
  if (!(pair.product > 0 && base_product > 0 && std::isfinite(1 / base_product))) return;
  base_scale_ *= pair.product / base_product;
  pairs_.push_back(std::move(pair));
  const size_t affordable = kSecantMemory / (2 * traits_.dimension);
  if (pairs_.size() > std::clamp(affordable, kFewestPairs, kMostPairs)) pairs_.pop_front();
}

Vector InverseHessian::SolveBase(std::span<const double> gradient) const {
  Vector solution = dense_ ? dense_->Solve(gradient) : Vector(gradient.begin(), gradient.end());
  for (size_t j = 0; j < inverse_diagonal_.size(); ++j) solution[j] *= inverse_diagonal_[j];
  Scale(base_scale_, solution);
  return solution;
}

// The two-loop recursion of L-BFGS.
Vector InverseHessian::Solve(std::span<const double> gradient) const {
  if (pairs_.empty()) return SolveBase(gradient);
  Vector solution(gradient.begin(), gradient.end());
  Vector shares(pairs_.size());
  for (size_t k = pairs_.size(); k-- > 0;) {
    shares[k] = Dot(pairs_[k].step, solution) / pairs_[k].product;
    AddScaled(-shares[k], pairs_[k].gradient_change, solution);
  }
  solution = SolveBase(solution);
  for (size_t k = 0; k < pairs_.size(); ++k) {
    const double correction = Dot(pairs_[k].gradient_change, solution) / pairs_[k].product;
    AddScaled(shares[k] - correction, pairs_[k].step, solution);
  }
  return solution;
}

Vector NewtonPoint(const OuterState& outer, const Vector& solved) {
  Vector point = outer.best_point;
  AddScaled(-outer.newton_length, solved, point);
  return AllFinite(point) ? point : outer.best_point;
}

double LargestCurvature(const Totals& totals, const ProblemTraits& traits) {
  if (traits.curvature == Curvature::kNone) return Norm(totals.gradient);
  if (traits.curvature == Curvature::kDiagonal) {
    return std::reduce(totals.curvature.begin(), totals.curvature.end());
  }
  Vector direction(traits.dimension);
  std::iota(direction.begin(), direction.end(), traits.dimension);
  for (int iteration = 0; iteration < 20 && Norm(direction) > 0; ++iteration) {
    Scale(1 / Norm(direction), direction);
    direction = MultiplyPacked(totals.curvature, direction);
  }
  return Norm(direction);
}

}  // namespace asysonata
