#include "agent/model/named_model.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "agent/model/inference.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

std::vector<Vector> CovarianceByTerm(const ParameterLayout& layout, const Verdict& verdict) {
  std::vector<size_t> order;
  for (size_t term = 0; !verdict.covariance.empty() && term < layout.terms(); ++term) {
    for (size_t k = 0; k < layout.outputs; ++k) order.push_back(layout.IndexOf(k, term));
  }
  std::vector<Vector> rows;
  for (const size_t i : order) {
    Vector& row = rows.emplace_back();
    for (const size_t j : order) {
      const bool determined = verdict.standard_errors[i] > 0 && verdict.standard_errors[j] > 0;
      row.push_back(
          determined ? verdict.covariance[PackedIndex(order.size(), std::max(i, j), std::min(i, j))]
                     : std::nan(""));
    }
  }
  return rows;
}

}  // namespace

FittedModel NameModel(const Spec& spec, const Design& design, const Verdict& verdict) {
  const ParameterLayout layout(spec.model, design);
  const WaldTest test(verdict.degrees_of_freedom);
  const auto describe = [&](std::string name, size_t term) {
    Coefficient coefficient{std::move(name)};
    for (size_t k = 0; k < layout.outputs; ++k) {
      const size_t index = layout.IndexOf(k, term);
      coefficient.values.push_back(verdict.point[index]);
      if (verdict.standard_errors.empty() || !(verdict.standard_errors[index] > 0)) continue;
      coefficient.inference.push_back(
          test.Of(verdict.point[index], verdict.standard_errors[index]));
    }
    if (coefficient.inference.size() < layout.outputs) coefficient.inference.clear();
    return coefficient;
  };
  FittedModel model{.loss = spec.model.loss,
                    .l2 = spec.model.l2,
                    .encoding = design.encoding,
                    .objective = verdict.objective,
                    .gradient_norm = verdict.gradient_norm,
                    .degrees_of_freedom = verdict.degrees_of_freedom,
                    .deviance = verdict.deviance,
                    .aic = verdict.aic,
                    .link = spec.model.link,
                    .l1 = spec.model.l1,
                    .errors = spec.model.errors,
                    .weights = spec.data.weights.value_or(""),
                    .statistics = verdict.statistics,
                    .covariance = CovarianceByTerm(layout, verdict)};
  model.coefficients.reserve(layout.features);
  for (int feature = 0; feature < design.features; ++feature) {
    model.coefficients.push_back(describe(design.encoding.FeatureName(feature), feature));
  }
  if (layout.has_intercept) model.intercept = describe("intercept", layout.features);
  return model;
}

}  // namespace asysonata
