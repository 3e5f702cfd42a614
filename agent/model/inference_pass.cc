#include "agent/model/inference_pass.h"

#include <cmath>
#include <utility>

#include "agent/model/gauge.h"
#include "agent/model/raw_rows.h"
#include "agent/model/score_scatter.h"

namespace asysonata {
namespace {

// Sets the weighted derivatives of the row in hand.
void Differentiate(const FittedRows& fitted, const RawRows& row, const ExtendedVector& point,
                   ExactRow& loss, RowSums& row_sums) {
  loss.target = row.target();
  loss.shape = fitted.shape;
  WithFastFma([&] {
    for (size_t k = 0; k < fitted.layout.outputs; ++k) loss.margins[k] = row.Margin(point, k);
  });
  loss.margins[0] = loss.margins[0] + Extended{row.offset()};
  AddWeightedRow(fitted.family, row.weight(), loss, row_sums);
}

ScoreScatter ScatterOfRows(const FittedRows& fitted, const ErrorSpec& errors,
                           const ExtendedVector& point) {
  const ParameterLayout& layout = fitted.layout;
  RawRows row(fitted.design, layout);
  ExactRow loss(layout.outputs);
  RowSums unused;
  return ScatterOfScores(
      fitted.design, errors, layout.size(), [&](int64_t index, SparseScore& score) {
        row.MoveTo(index);
        Differentiate(fitted, row, point, loss, unused);
        for (size_t output = 0; output < layout.outputs; ++output) {
          for (size_t k = 0; k < row.size(); ++k)
            score.Add(layout.IndexOf(output, row.term(k)), loss.slopes[output] * row.values()[k]);
        }
      });
}

}  // namespace

ExtendedVector InferencePass(const FittedRows& fitted, const ErrorSpec& errors,
                             const Vector& point) {
  const auto& [design, family, layout, shape] = fitted;
  const ExtendedVector exact_point = ExtendedVector::From(point);
  ExtendedVector answer = ExtendedVector::Zeros(kInferenceSums);
  ContrastGram information(layout);
  ExactRow loss(layout.outputs);
  RowSums row_sums;
  for (RawRows row(design, layout); row.Next();) {
    Differentiate(fitted, row, exact_point, loss, row_sums);
    const LikelihoodConstants constants = family.ConstantsOf(row.target(), row.weight(), shape);
    answer.Add(kOmittedValue, {constants.perfect_value + constants.omitted_value});
    if (layout.outputs > 1) {
      auto curvature = loss.curvatures.begin();
      for (size_t k = 0; k < layout.outputs; ++k) {
        for (size_t l = 0; l < k; ++l) information.Add(k, l, *curvature++, row);
      }
      continue;
    }
    const double expected = family.traits().canonical
                                ? loss.curvatures[0]
                                : row.weight() * family.Information(loss.margins[0].high, shape);
    information.Add(0, 0, expected, row);
    // The slope is (mu - y) mu' / V and the information mu'^2 / V, so this is (y - mu)^2 / V.
    if (family.traits().dispersion == Dispersion::kEstimated) {
      answer.Add(kPearson, {loss.slopes[0].high / expected * loss.slopes[0].high});
    }
  }
  answer.Set(kDeviance, row_sums.deviance);
  ExtendedVector packed = std::move(information).Pack();
  FixGauge(layout, packed);
  Append(packed, answer);
  if (!errors.is_sandwich()) return answer;
  const ScoreScatter scatter = ScatterOfRows(fitted, errors, exact_point);
  answer.high[kClusters] = scatter.clusters;
  Append(scatter.packed, answer);
  return answer;
}

std::array<double, kNullSums> NullPass(const FittedRows& fitted, double intercept) {
  const Design& design = fitted.design;
  ExactRow loss(1);
  loss.shape = fitted.shape;
  RowSums row_sums;
  Extended slope;
  double curvature = 0;
  for (int64_t row = 0; row < design.rows; ++row) {
    loss.target = design.targets[row];
    loss.margins[0] = Extended{intercept} + Extended{OffsetOfRow(design, row)};
    AddWeightedRow(fitted.family, WeightOfRow(design, row), loss, row_sums);
    slope = slope + loss.slopes[0];
    curvature += loss.curvatures[0];
  }
  if (!std::isfinite(row_sums.deviance.high + slope.high + curvature)) return {0, 0, 0, 1};
  return {row_sums.deviance.high / 2, slope.high, curvature, 0};
}

Vector ShapeScores(const FittedRows& fitted, const Query& query) {
  const ExtendedVector point = ExtendedVector::From(query.point);
  ExtendedVector scores = ExtendedVector::Zeros(query.numbers.size());
  for (RawRows row(fitted.design, fitted.layout); row.Next();) {
    const double margin = row.Margin(point, 0).high + row.offset();
    for (size_t k = 0; k < scores.size(); ++k) {
      scores.Add(k,
                 {row.weight() * fitted.family.ShapeScore(row.target(), margin, query.numbers[k])});
    }
  }
  return scores.high;
}

}  // namespace asysonata
