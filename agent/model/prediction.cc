#include "agent/model/prediction.h"

#include <cmath>
#include <utility>

#include "agent/family/linear_family.h"
#include "agent/model/design_parts.h"

namespace asysonata {

RowMargins MarginsOf(const FittedModel& model, Design design) {
  const size_t outputs = model.outputs();
  Vector margins(design.rows * outputs);
  for (int64_t row = 0; row < design.rows; ++row) {
    double* const margin = &margins[row * outputs];
    const auto add = [&](const Coefficient& term, double value) {
      for (size_t k = 0; k < outputs; ++k) margin[k] += term.values[k] * value;
    };
    if (model.intercept) add(*model.intercept, 1);
    ForCellsOfRow(design, row,
                  [&](int32_t feature, double value) { add(model.coefficients[feature], value); });
    margin[0] += OffsetOfRow(design, row);
  }
  return {outputs, std::move(margins), std::move(design.targets)};
}

std::vector<Score> ScoreModel(const FittedModel& model, const RowMargins& rows) {
  RowMargins labelled{.outputs = rows.outputs};
  for (size_t row = 0; row < rows.targets.size(); ++row) {
    if (std::isnan(rows.targets[row] + rows[row].front())) continue;
    labelled.margins.insert(labelled.margins.end(), rows[row].begin(), rows[row].end());
    labelled.targets.push_back(rows.targets[row]);
  }
  if (labelled.targets.empty()) return {};
  std::vector<Score> scores = {{"labelled rows", static_cast<double>(labelled.size())}};
  for (Score& score : model.family().AsLinearFamily()->Scores(labelled)) {
    if (!std::isnan(score.value)) scores.push_back(std::move(score));
  }
  return scores;
}

}  // namespace asysonata
