#include "tests/unit/solver/pooled_terms.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

namespace asysonata {
namespace {

// The normal density over the distribution function.
Quad MillsInverse(Quad at) {
  if (at < -100) return -at - (1 - (2 - 10 / (at * at)) / (at * at)) / at;
  const auto z = static_cast<long double>(at);
  const long double root = std::numbers::sqrt2_v<long double>;
  return root * std::numbers::inv_sqrtpi_v<long double> * std::exp(-z * z / 2) /
         std::erfc(-z / root);
}

PooledTerm ProbitTerm(Quad margin, Quad sign) {
  const Quad lead = sign * margin;
  const Quad ratio = MillsInverse(lead);
  return {-sign * ratio, lead < -1e6 ? 1 : ratio * (lead + ratio), ratio * MillsInverse(-lead)};
}

PooledTerm CloglogTerm(Quad margin, Quad sign) {
  const Quad rate = QuadExp(std::min<Quad>(margin, 1000));
  const Quad ratio = rate > 0 ? rate / std::expm1(static_cast<long double>(rate)) : 1;
  if (sign < 0) return {rate, rate, rate * ratio};
  const Quad bend = rate < 1e-6 ? rate / 2 + rate * rate / 12 : rate + ratio - 1;
  return {-ratio, ratio * bend, rate * ratio};
}

PooledTerm LogitTerm(Quad margin, Quad sign) {
  const Quad odds = QuadExp(-QuadAbs(margin));
  const Quad curvature = odds / (1 + odds) / (1 + odds);
  return {-sign * (sign * margin > 0 ? odds : 1) / (1 + odds), curvature, curvature};
}

// Sums of 1, x and xx' over some rows, each weighted by its risk.
struct RiskMoments {
  explicit RiskMoments(size_t size) : first(size, 0), second(size * size, 0) {}

  void Add(const Quads& row, Quad risk) {
    total += risk;
    for (size_t i = 0; i < row.size(); ++i) {
      const Quad weighted = risk * row[i];
      first[i] += weighted;
      for (size_t j = 0; j < row.size(); ++j) second[i * row.size() + j] += weighted * row[j];
    }
  }

  Quad total = 0;
  Quads first, second;
};

void AddTiedEvents(const PooledRows& data, const Quads& margins, const std::vector<size_t>& events,
                   std::vector<Quads>& system) {
  const size_t size = data.features();
  const size_t one = events.front();
  // Nothing changes if every row is taken relative to one of them.
  const auto relative = [&](size_t r) {
    Quads row(data.rows[r].begin(), data.rows[r].end());
    for (size_t j = 0; j < size; ++j) row[j] -= data.rows[one][j];
    return row;
  };
  const auto risk = [&](size_t r) { return data.weight(r) * QuadExp(margins[r] - margins[one]); };
  RiskMoments all(size);
  for (size_t r = 0; r < data.rows.size(); ++r) {
    const bool entered = data.starts.empty() || data.starts[r] < data.stops[one];
    if (data.strata[r] == data.strata[one] && entered && data.stops[r] >= data.stops[one]) {
      all.Add(relative(r), risk(r));
    }
  }
  RiskMoments tied(size);
  Quad mean_weight = 0;
  for (const size_t r : events) {
    const Quads row = relative(r);
    tied.Add(row, risk(r));
    mean_weight += static_cast<Quad>(data.weight(r)) / events.size();
    for (size_t j = 0; j < size; ++j) system[j][size] -= data.weight(r) * row[j];
  }
  for (size_t k = 0; k < events.size(); ++k) {
    const Quad gone = static_cast<Quad>(k) / events.size();
    const Quad total = all.total - gone * tied.total;
    Quads mean(size);
    for (size_t j = 0; j < size; ++j) mean[j] = (all.first[j] - gone * tied.first[j]) / total;
    for (size_t i = 0; i < size; ++i) {
      system[i][size] += mean_weight * mean[i];
      for (size_t j = 0; j < size; ++j) {
        const Quad square = (all.second[i * size + j] - gone * tied.second[i * size + j]) / total;
        system[i][j] += mean_weight * (square - mean[i] * mean[j]);
      }
    }
  }
}

}  // namespace

PooledTerm PooledTermOf(const ModelSpec& model, Quad margin, Quad target, Quad theta) {
  if (model.loss == Loss::kLeastSquares) return {margin - target, 1, 1};
  if (model.link == "probit") return ProbitTerm(margin, target);
  if (model.link == "cloglog") return CloglogTerm(margin, target);
  if (model.loss == Loss::kLogistic) return LogitTerm(margin, target);
  if (model.link == "inverse") {
    return {target - 1 / margin, 1 / (margin * margin), 1 / (margin * margin)};
  }
  const Quad mean = QuadExp(margin);
  if (model.loss == Loss::kPoisson) return {mean - target, mean, mean};
  if (model.loss == Loss::kGamma) return {1 - target / mean, target / mean, 1};
  const Quad share = theta / (theta + mean);
  return {share * (mean - target), share * mean * (theta + target) / (theta + mean), share * mean};
}

Quad PooledTheta(const PooledRows& data, const Quads& margins) {
  std::vector<long double> means;
  means.reserve(margins.size());
  for (const Quad margin : margins) means.push_back(static_cast<long double>(QuadExp(margin)));
  const auto score = [&](long double theta) {
    long double sum = 0;
    for (size_t r = 0; r < means.size(); ++r) {
      const auto count = static_cast<int>(data.targets[r]);
      long double term = (means[r] - count) / (theta + means[r]) - std::log1p(means[r] / theta);
      for (int k = 0; k < count; ++k) term += 1 / (theta + k);
      sum += data.weight(r) * term;
    }
    return sum;
  };
  long double low = 1e-6;
  long double high = 1e12;
  for (int halving = 0; halving < 48; ++halving) {
    const long double middle = std::sqrt(low * high);
    (score(middle) > 0 ? low : high) = middle;
  }
  return high;
}

void AddPooledEfron(const PooledRows& data, const Quads& margins, std::vector<Quads>& system) {
  std::map<std::pair<int, double>, std::vector<size_t>> ties;
  for (size_t r = 0; r < data.rows.size(); ++r) {
    if (data.targets[r] > 0) ties[{data.strata[r], data.stops[r]}].push_back(r);
  }
  for (const auto& [when, events] : ties) AddTiedEvents(data, margins, events, system);
}

}  // namespace asysonata
