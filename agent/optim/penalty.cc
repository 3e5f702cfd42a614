#include "agent/optim/penalty.h"

#include <cmath>
#include <span>

#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {

Penalty::Penalty(const PenaltyWeights& weights, double weight, size_t coefficients,
                 size_t parameters)
    : weights_(weights),
      ridge_(weights.l2 * weight),
      coefficients_(coefficients),
      parameters_(parameters) {}

void Penalty::AddTo(const Vector& x, Totals& totals) const {
  if (ridge_ == 0) return;
  const auto coefficients = std::span(x).first(coefficients_);
  const double value = ridge_ * Dot(coefficients, coefficients) / 2;
  totals.value += value;
  totals.magnitude += value;
  AddScaled(ridge_, coefficients, std::span(totals.gradient).first(coefficients_));
  if (totals.curvature.empty()) return;
  for (size_t j = 0; j < coefficients_; ++j) {
    totals.curvature[DiagonalIndex(totals.curvature.size(), j)] += ridge_;
  }
}

void Penalty::AddTo(const ExactRequest& request, NewtonTerms& terms) const {
  if (ridge_ == 0) return;
  ExactSums& sums = terms.sums;
  for (size_t j = 0; j < coefficients_; ++j) {
    const Extended point = request.point[j];
    const double value = ridge_ * (point.high * point.high) / 2;
    terms.value = terms.value + Extended{value};
    terms.magnitude += value;
    // A move d that ends at w raises w^2 / 2 by d w - d^2 / 2.
    const double move = request.from.empty() ? 0 : (point - request.from[j]).high;
    const double up = ridge_ * move * point.high;
    const double down = ridge_ * (move * move) / 2;
    sums.rise += up - down;
    sums.rise_magnitude += std::abs(up) + down;
    sums.gradient.Add(j, point * ridge_);
    sums.matrix.Add(DiagonalIndex(sums.matrix.size(), j), {ridge_});
    if (!request.probe.empty()) sums.product.Add(j, request.probe[j] * ridge_);
  }
}

void Penalty::AddToGram(double weight, ExtendedVector& gram) const {
  for (size_t j = 0; j < coefficients_; ++j) {
    gram.Add(DiagonalIndex(gram.size(), j), {ridge_ * weight});
  }
}

size_t Penalty::DiagonalIndex(size_t matrix_size, size_t parameter) const {
  return matrix_size == parameters_ ? parameter : PackedIndex(parameters_, parameter, parameter);
}

}  // namespace asysonata
