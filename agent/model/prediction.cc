#include "agent/model/prediction.h"

#include <cmath>
#include <utility>

#include "agent/family/row_family.h"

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
    if (const auto* sparse = std::get_if<SparseRows>(&design.matrix)) {
      for (int64_t k = sparse->starts[row]; k < sparse->starts[row + 1]; ++k) {
        add(model.coefficients[sparse->indices[k]], sparse->values[k]);
      }
    } else {
      const double* value =
          std::get<DenseRows>(design.matrix).values.data() + row * design.features;
      for (const Coefficient& term : model.coefficients) add(term, *value++);
    }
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
  for (Score& score : RowFamilyOf(model.loss).Scores(labelled)) {
    if (!std::isnan(score.value)) scores.push_back(std::move(score));
  }
  return scores;
}

}  // namespace asysonata
