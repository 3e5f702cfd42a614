#include "agent/data/centring.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

// A cell at least this share of its centre loses at most five bits to it.
constexpr double kBlurredShare = 1.0 / 32;

double CentreOfColumn(const ColumnSchema& column, bool all_current) {
  if (!all_current) return column.least_mean / 2 + column.greatest_mean / 2;
  // Any value among the sites' means will do. A far-out cell drags its site's mean away from zero,
  // so the one nearest zero is the safest.
  return std::clamp(0.0, column.least_mean, column.greatest_mean);
}

// A term of numbers alone has one feature. Any other has no centre.
void CentreTerms(const std::function<double(const EncodedTerm&)>& centre_of, Design& design) {
  const Encoding& encoding = design.encoding;
  const auto is_number = [&](const TermPart& part) {
    return encoding.columns[part.column].levels.empty();
  };
  Vector& centre = design.centre;
  for (const EncodedTerm& term : encoding.Terms()) {
    centre.resize(centre.size() + term.features);
    if (std::ranges::all_of(term.parts, is_number)) centre.back() = centre_of(term);
  }
  if (std::ranges::all_of(centre, [](double value) { return value == 0; })) return;

  const auto subtract = [&](Vector& values, size_t at, double amount) {
    const double cell = values[at];
    values[at] = cell - amount;
    if (std::abs(cell) < kBlurredShare * std::abs(amount) && values[at] + amount != cell) {
      design.blurred.push_back({at, cell});
    }
  };
  // Sparse rows hold every numeric cell, zeros too.
  if (auto* sparse = std::get_if<SparseRows>(&design.matrix)) {
    for (size_t at = 0; at < sparse->values.size(); ++at) {
      subtract(sparse->values, at, centre[sparse->indices[at]]);
    }
    return;
  }
  Vector& values = std::get<DenseRows>(design.matrix).values;
  for (size_t at = 0; at < values.size(); at += centre.size()) {
    for (size_t j = 0; j < centre.size(); ++j) subtract(values, at + j, centre[j]);
  }
}

}  // namespace

void CentreColumns(const Schema& agreed, Design& design) {
  const auto centre_of = [&](const EncodedTerm& term) {
    double centre = 1;
    for (const TermPart& part : term.parts) {
      centre *= CentreOfColumn(agreed.columns[part.column], agreed.all_current);
    }
    return std::isfinite(centre) ? centre : 0;
  };
  CentreTerms(centre_of, design);
}

void CentreColumns(const CentreRule& centre_of, Design& design) {
  CentreTerms(
      [&](const EncodedTerm& term) { return centre_of(term.parts[0].column, term.first_feature); },
      design);
}

}  // namespace asysonata
