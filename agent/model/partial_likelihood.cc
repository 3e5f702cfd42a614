#include "agent/model/partial_likelihood.h"

#include <algorithm>
#include <cmath>

#include "agent/base/multiplier.h"
#include "agent/base/vectors.h"
#include "agent/model/design_parts.h"
#include "agent/model/row_block.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// The unit of the risks changes only when a margin passes it by this much, since a change rounds
// what a row that leaves must take away again.
constexpr double kMarginAboveShift = 200;

}  // namespace

PartialLikelihood::PartialLikelihood(const Kernels& kernels, const Design& design,
                                     const RiskSets& sets, const Vector& x)
    : kernels_(kernels),
      design_(design),
      sets_(sets),
      margins_(design.rows),
      ties_(sets.times().size()),
      expected_(design.rows, 0.0) {
  RowBlock(kernels, design, 0, design.rows).Margins(x.data(), 0, margins_.data());
  for (int64_t row = 0; row < design.rows; ++row) margins_[row] += OffsetOfRow(design, row);
  SumRisks();
  SumExpected();
}

double PartialLikelihood::RiskAt(int64_t row, size_t time) const {
  return WeightOfRow(design_, row) * std::exp(margins_[row] - ties_[time].shift);
}

double PartialLikelihood::CarryInto(size_t time, size_t earlier) const {
  if (earlier == ties_.size() || sets_.times()[earlier].is_fresh) return 0;
  return std::exp(ties_[time].shift - ties_[earlier].shift);
}

void PartialLikelihood::SumRisks() {
  Extended risk;
  for (size_t t = 0; t < ties_.size(); ++t) {
    const RiskSets::Time& time = sets_.times()[t];
    Tie& tie = ties_[t];
    double largest = -kNever;
    for (const int64_t row : sets_.Joining(time.joining))
      largest = std::max(largest, margins_[row]);
    if (time.is_fresh) {
      tie.shift = largest;
      risk = {};
    } else {
      for (const int64_t row : sets_.Leaving(time.leaving))
        risk = risk - Extended{RiskAt(row, t - 1)};
      tie.shift = largest > ties_[t - 1].shift + kMarginAboveShift ? largest : ties_[t - 1].shift;
      risk = risk * std::exp(ties_[t - 1].shift - tie.shift);
    }
    for (const int64_t row : sets_.Joining(time.joining)) risk = risk + Extended{RiskAt(row, t)};
    tie.risk = risk.high;

    const std::span<const int64_t> events = sets_.Joining(time.events);
    const auto count = static_cast<double>(events.size());
    double share = 0;  // D / S
    for (const int64_t row : events) {
      const double weight = WeightOfRow(design_, row);
      const double loss = weight * (std::log(tie.risk) + (tie.shift - margins_[row]));
      value_ = value_ + Extended{loss};
      magnitude_ += std::abs(loss) + weight * (1 + std::abs(margins_[row]));
      share += RiskAt(row, t) / tie.risk;
      tie.mean_weight += weight / count;
    }
    for (size_t k = 0; k < events.size(); ++k) {
      const double f = static_cast<double>(k) / count;
      const double p = 1 / (1 - f * share);
      value_ = value_ + Extended{tie.mean_weight * std::log1p(-f * share)};
      tie.p += p;
      tie.pf += p * f;
      tie.pp += p * p;
      tie.ppf += p * p * f;
      tie.ppff += p * p * f * f;
    }
  }
}

void PartialLikelihood::SumExpected() {
  const auto hazard_before = [&](size_t time, size_t earlier) {
    const double carry = CarryInto(time, earlier);
    return carry == 0 ? Extended{} : ties_[earlier].hazard * carry;
  };
  for (size_t t = ties_.size(); t-- > 0;) {
    ties_[t].hazard =
        hazard_before(t, t + 1) + Extended{ties_[t].mean_weight * ties_[t].p / ties_[t].risk};
  }
  for (int64_t row = 0; row < design_.rows; ++row) {
    const auto [first, last] = sets_.exposure(row);
    if (first == last) continue;
    const Tie& tie = ties_[first];
    const double spared = design_.targets[row] * tie.mean_weight * tie.pf / tie.risk;
    expected_[row] = RiskAt(row, first) * ((tie.hazard - hazard_before(first, last)).high - spared);
  }
}

void PartialLikelihood::ForEachTime(
    const std::function<void(size_t, const Vector&, const Vector&)>& visit) const {
  const size_t features = design_.features;
  ExtendedVector sums = ExtendedVector::Zeros(features);
  Vector all(features);
  Vector events(features);
  const auto add = [&](int64_t row, double risk) {
    ForCellsOfRow(design_, row,
                  [&](int32_t feature, double value) { sums.Add(feature, {risk * value}); });
  };
  for (size_t t = 0; t < ties_.size(); ++t) {
    const RiskSets::Time& time = sets_.times()[t];
    if (!time.is_fresh) {
      for (const int64_t row : sets_.Leaving(time.leaving)) add(row, -RiskAt(row, t - 1));
    }
    const double kept = time.is_fresh ? 0 : std::exp(ties_[t - 1].shift - ties_[t].shift);
    for (size_t j = 0; kept != 1 && j < features; ++j) sums.Set(j, sums[j] * kept);
    for (const int64_t row : sets_.Joining(time.joining)) add(row, RiskAt(row, t));
    for (size_t j = 0; j < features; ++j) all[j] = sums.high[j] / ties_[t].risk;
    std::ranges::fill(events, 0.0);
    for (const int64_t row : sets_.Joining(time.events)) {
      const double share = RiskAt(row, t) / ties_[t].risk;
      ForCellsOfRow(design_, row,
                    [&](int32_t feature, double value) { events[feature] += share * value; });
    }
    visit(t, all, events);
  }
}

void PartialLikelihood::SumHessian(Vector& packed) const {
  const size_t features = design_.features;
  Vector gram(features * features, 0.0);
  Multiplier multiplier(kernels_.instruction_set);
  const auto rows = static_cast<size_t>(design_.rows);
  for (size_t first = 0; first < rows; first += kProductRows) {
    RowBlock(kernels_, design_, first, std::min(kProductRows, rows - first))
        .Gram(&expected_[first], gram.data(), multiplier);
  }

  Vector means;
  Vector factors;
  const auto flush = [&] {
    const Operand batch{.values = means.data(), .columns = features, .row_step = features};
    multiplier.Add({.rows = factors.size(),
                    .left = batch,
                    .right = batch,
                    .factors = factors.data(),
                    .upper = true},
                   gram.data(), features);
    means.clear();
    factors.clear();
  };
  // The mean in term k is p (all - f events). Completing the square leaves two outer products.
  ForEachTime([&](size_t time, const Vector& all, const Vector& events) {
    const Tie& tie = ties_[time];
    for (size_t j = 0; j < features; ++j) means.push_back(all[j] - tie.ppf / tie.pp * events[j]);
    factors.push_back(-tie.mean_weight * tie.pp);
    if (tie.ppff > 0) {
      means.insert(means.end(), events.begin(), events.end());
      factors.push_back(-tie.mean_weight * (tie.ppff - tie.ppf * tie.ppf / tie.pp));
    }
    if (factors.size() + 2 > kProductRows) flush();
  });
  if (!factors.empty()) flush();

  packed.clear();
  for (size_t j = 0; j < features; ++j)
    packed.insert(packed.end(), &gram[j * features + j], gram.data() + (j + 1) * features);
}

void PartialLikelihood::Sum(Curvature curvature, Totals& totals) const {
  totals.value = value_.high;
  totals.magnitude = magnitude_;
  Vector slopes = expected_;
  for (int64_t row = 0; row < design_.rows; ++row)
    slopes[row] -= design_.targets[row] * WeightOfRow(design_, row);
  const RowBlock block(kernels_, design_, 0, design_.rows);
  totals.gradient.assign(design_.features, 0.0);
  block.Accumulate(slopes.data(), totals.gradient.data());
  totals.curvature.assign(curvature == Curvature::kDiagonal ? design_.features : 0, 0.0);
  if (curvature == Curvature::kDiagonal) block.Squares(expected_.data(), totals.curvature.data());
  if (curvature == Curvature::kConvexHessian && design_.features > 0) SumHessian(totals.curvature);
}

// A row's score is (E - w event) x, less its risk times the hazard-weighted means over its
// exposure, plus for an event its weight times the mean of the means at its time.
ScoreScatter PartialLikelihood::Scatter(const ErrorSpec& errors) const {
  const size_t features = design_.features;
  // For each time. The first becomes cumulative, and so has the hazard's precision: a row that
  // enters late takes a difference of two.
  std::vector<ExtendedVector> exposed(ties_.size());
  std::vector<Vector> spared(ties_.size());
  std::vector<Vector> mean(ties_.size());
  ForEachTime([&](size_t time, const Vector& all, const Vector& events) {
    const Tie& tie = ties_[time];
    const auto mix = [&](double factor, double of_all, double of_events) {
      Vector mixed(features);
      for (size_t j = 0; j < features; ++j)
        mixed[j] = factor * (of_all * all[j] - of_events * events[j]);
      return mixed;
    };
    exposed[time] = ExtendedVector::From(mix(tie.mean_weight / tie.risk, tie.pp, tie.ppf));
    spared[time] = mix(tie.mean_weight / tie.risk, tie.ppf, tie.ppff);
    mean[time] = mix(1.0 / static_cast<double>(sets_.Joining(sets_.times()[time].events).size()),
                     tie.p, tie.pf);
  });
  for (size_t t = ties_.size(); t-- > 0;) {
    if (const double carry = CarryInto(t, t + 1); carry != 0)
      exposed[t].AddScaled({carry}, exposed[t + 1]);
  }

  Vector own(features);
  return ScatterOfScores(design_, errors, features, [&](int64_t row, SparseScore& score) {
    const auto [first, last] = sets_.exposure(row);
    if (first == last) return;
    const double risk = RiskAt(row, first);
    const double event_weight = design_.targets[row] * WeightOfRow(design_, row);
    std::ranges::fill(own, 0.0);
    ForCellsOfRow(design_, row,
                  [&, slope = expected_[row] - event_weight](int32_t feature, double value) {
                    own[feature] = slope * value;
                  });
    const double carry = CarryInto(first, last);
    for (size_t j = 0; j < features; ++j) {
      own[j] -=
          risk * (exposed[first][j] - (carry == 0 ? Extended{} : exposed[last][j] * carry)).high;
    }
    if (event_weight > 0) {
      AddScaled(risk, spared[first], own);
      AddScaled(event_weight, mean[first], own);
    }
    for (size_t j = 0; j < features; ++j) score.Add(j, {own[j]});
  });
}

}  // namespace asysonata
