#include "sim/merit.h"

#include <algorithm>
#include <cmath>

#include "agent/base/vectors.h"

namespace asysonata {
namespace {

Totals TotalsAt(LocalProblem& problem, const Vector& x, bool with_curvature) {
  Totals totals;
  if (!EvaluateChecked(problem, x, with_curvature, totals).ok() || totals.overflow) {
    return {.overflow = true, .value = kNever, .gradient = Vector(x.size(), kNever)};
  }
  return totals;
}

}  // namespace

Vector GradientAt(LocalProblem& problem, const Vector& x) {
  return TotalsAt(problem, x, false).gradient;
}

Totals PooledTotals(const Problems& problems, const Vector& x, bool with_curvature) {
  Totals sum = TotalsAt(*problems.front(), x, with_curvature);
  for (size_t agent = 1; agent < problems.size(); ++agent) {
    Totals term = TotalsAt(*problems[agent], x, with_curvature);
    if (term.overflow) return term;
    AddTotals(term, sum);
  }
  return sum;
}

Vector MeanPoint(const std::vector<Vector>& points) {
  Vector mean(points.front().size(), 0.0);
  for (const Vector& point : points) AddScaled(1.0 / points.size(), point, mean);
  return mean;
}

double DistanceTo(const std::vector<Vector>& points, const Vector& target) {
  double square = 0;
  for (const Vector& point : points) square += std::pow(Norm(Difference(point, target)), 2);
  return std::sqrt(square);
}

double StationarityMerit(const Problems& problems, const std::vector<Vector>& points) {
  const Vector mean = MeanPoint(points);
  return std::pow(
      std::max(Norm(PooledTotals(problems, mean, false).gradient), DistanceTo(points, mean)), 2);
}

}  // namespace asysonata
