#include "agent/optim/orthant_secants.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "agent/base/vectors.h"

namespace asysonata {
namespace {

// Wide models keep fewer pairs, to stay within this many doubles.
constexpr size_t kOrthantMemory = 4'000'000;
constexpr size_t kFewestOrthantPairs = 6;
constexpr size_t kMostOrthantPairs = 40;

}  // namespace

void OrthantSecants::Remember(Vector step, Vector gradient_change) {
  const size_t most =
      std::clamp(kOrthantMemory / (2 * step.size()), kFewestOrthantPairs, kMostOrthantPairs);
  pairs_.push_back({std::move(step), std::move(gradient_change)});
  if (pairs_.size() > most) pairs_.pop_front();
}

// The two-loop recursion, on the free entries alone. Once the zeros have settled, that is plain
// L-BFGS on a smooth problem.
Vector OrthantSecants::Direction(const Vector& x, const Vector& subgradient, const Vector& diagonal,
                                 size_t coefficients) const {
  std::vector<size_t> free;
  for (size_t j = 0; j < x.size(); ++j) {
    if ((x[j] != 0 || subgradient[j] != 0 || j >= coefficients) && diagonal[j] > 1e-290)
      free.push_back(j);
  }
  const auto gather = [&](const Vector& all) {
    Vector some(free.size());
    for (size_t k = 0; k < free.size(); ++k) some[k] = all[free[k]];
    return some;
  };
  const auto precondition = [&](Vector values) {
    for (size_t k = 0; k < free.size(); ++k) values[k] /= diagonal[free[k]];
    return values;
  };

  std::vector<Pair> pairs;  // The newest first.
  Vector products;
  Vector shares;
  Vector solution = gather(subgradient);
  for (auto whole = pairs_.rbegin(); whole != pairs_.rend(); ++whole) {
    Pair pair{gather(whole->step), gather(whole->gradient_change)};
    const double product = Dot(pair.step, pair.gradient_change);
    if (!(product > 0)) continue;
    products.push_back(product);
    shares.push_back(Dot(pair.step, solution) / product);
    AddScaled(-shares.back(), pair.gradient_change, solution);
    pairs.push_back(std::move(pair));
  }
  solution = precondition(std::move(solution));
  if (!pairs.empty()) {
    Scale(products[0] / Dot(pairs[0].gradient_change, precondition(pairs[0].gradient_change)),
          solution);
  }
  for (size_t k = pairs.size(); k-- > 0;) {
    AddScaled(shares[k] - Dot(pairs[k].gradient_change, solution) / products[k], pairs[k].step,
              solution);
  }
  if (!AllFinite(solution)) solution = precondition(gather(subgradient));

  Vector direction(x.size(), 0.0);
  for (size_t k = 0; k < free.size(); ++k) {
    const size_t j = free[k];
    const bool leaves_zero_uphill =
        j < coefficients && x[j] == 0 && solution[k] * subgradient[j] <= 0;
    if (!leaves_zero_uphill) direction[j] = -solution[k];
  }
  return direction;
}

}  // namespace asysonata
