#include "agent/optim/runaway.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/optim/extended_cholesky.h"
#include "agent/optim/packed_matrix.h"
#include "agent/optim/refined_solution.h"

namespace asysonata {
namespace {

// A feature that only happens to help gets a few hundredths of the weight of one that separates.
constexpr double kChiefShare = 0.2;
// What is left of an entry when an equal one is taken from it, both being noisy.
constexpr double kCancelledShare = 1e-3;
// An effect that is this small a share of the largest is rounding.
constexpr double kLeastShare = 1e-12;

// In doubles, an entry that moves the margins by less than this share of the most is rounding.
constexpr double kLeastShareInDoubles = 1e-3;

Vector WithoutSmallEffects(Vector direction, const Vector& reach) {
  Vector effects(direction.size());
  for (size_t j = 0; j < direction.size(); ++j)
    effects[j] = std::abs(direction[j]) * std::sqrt(reach[j]);
  const double largest = std::ranges::max(effects);
  for (size_t j = 0; j < direction.size(); ++j) {
    if (!(effects[j] > kLeastShareInDoubles * largest)) direction[j] = 0;
  }
  return direction;
}

// The entries that were cleared of noise had others making up for them, so those are found again.
Vector CleanNullVector(ExtendedVector gram, const Vector& direction) {
  const size_t size = direction.size();
  const Vector rough = ExtendedCholesky(gram, size).NullVector(direction).high;
  for (size_t j = 0; j < size; ++j) {
    if (rough[j] == 0) gram.Set(PackedIndex(size, j, j), {});
  }
  return ExtendedCholesky(gram, size).NullVector(rough).high;
}

// Collinear columns can move together and change no margin, and should not be blamed for it.
Vector WithoutNullPart(const ExtendedCholesky& gram, Vector direction) {
  const Vector null = gram.NullVector(direction).high;
  Vector rest = Difference(direction, null);
  for (size_t j = 0; j < rest.size(); ++j) {
    if (std::abs(rest[j]) <= kCancelledShare * std::abs(direction[j])) rest[j] = 0;
  }
  const auto zeros = [](const Vector& values) { return std::ranges::count(values, 0.0); };
  return zeros(rest) > zeros(direction) ? rest : direction;
}

}  // namespace

Vector HarmlessPart(const ProblemTraits& traits, const ExactSums& sums, Vector direction) {
  if (IsNarrow(traits)) return CleanNullVector(sums.matrix, direction);
  for (size_t j = 0; j < direction.size(); ++j) {
    if (sums.matrix.high[j] > 0) direction[j] = 0;
  }
  return direction;
}

std::vector<Vector> RunawayDirections(const InverseHessian& inverse_hessian,
                                      const OuterState& outer) {
  const Totals& totals = outer.totals;
  std::vector<Vector> guesses = {inverse_hessian.Solve(totals.gradient)};
  if (inverse_hessian.dense() != nullptr && inverse_hessian.dense()->dependent() > 0) {
    guesses.push_back(Difference(outer.best_point, inverse_hessian.Solve(MultiplyPacked(
                                                       totals.curvature, outer.best_point))));
  }
  std::vector<Vector> directions;
  for (Vector& guess : guesses) {
    if (!AllFinite(guess) || totals.reach.size() != guess.size()) continue;
    // Once rounding has the gradient, it is chance which way these point.
    directions.push_back(WithoutSmallEffects(std::move(guess), totals.reach));
    directions.push_back(directions.back());
    Scale(-1, directions[directions.size() - 2]);
  }
  directions.push_back(outer.best_point);
  return directions;
}

std::vector<int> RunawayParameters(const ProblemTraits& traits, const ExactSums& all_rows,
                                   Vector direction, bool separates_all) {
  const bool narrow = IsNarrow(traits);
  if (narrow) {
    direction =
        WithoutNullPart(ExtendedCholesky(all_rows.matrix, traits.dimension), std::move(direction));
  }
  Vector effects(traits.coefficients);
  double largest = 0;
  for (int j = 0; j < traits.coefficients; ++j) {
    const double square =
        narrow ? CentredSquare(traits, all_rows.matrix, j) : all_rows.matrix.high[j];
    effects[j] = std::abs(direction[j]) * std::sqrt(std::max(square, 0.0));
    largest = std::max(largest, effects[j]);
  }
  std::vector<int> parameters;
  for (int j = 0; j < traits.coefficients; ++j) {
    if (effects[j] > (separates_all ? kChiefShare : kLeastShare) * largest) parameters.push_back(j);
  }
  std::ranges::stable_sort(parameters, std::greater(), [&](int j) { return effects[j]; });
  return parameters;
}

}  // namespace asysonata
