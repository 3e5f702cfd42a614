#include "agent/result/model_table.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_format.h"
#include "agent/base/vectors.h"
#include "agent/result/fit_summary.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

void AppendInference(const Inference* inference, std::vector<std::string>& row) {
  if (inference == nullptr) return;
  row.insert(row.end(),
             {Figure(inference->standard_error), absl::StrFormat("%.2f", inference->statistic),
              inference->p_value < 2e-16 ? "<2e-16" : absl::StrFormat("%.3g", inference->p_value),
              Figure(inference->lower), Figure(inference->upper)});
}

// Classes stand side by side, unless each needs a row for its inference.
TextTable EstimateTable(const FittedModel& model, const std::vector<const Coefficient*>& terms) {
  const std::vector<std::string>& classes = model.encoding.classes;
  const bool by_class = model.family().has_margin_per_class();
  const bool has_inference = HasInference(model);
  TextTable table{.headings = {"term"}};
  std::vector<std::string>& headings = table.headings;
  if (by_class && !has_inference) {
    headings.insert(headings.end(), classes.begin(), classes.end());
  } else {
    if (by_class) headings.emplace_back("class");
    headings.emplace_back("estimate");
  }
  if (has_inference) {
    headings.insert(headings.end(), {"std. error", model.degrees_of_freedom > 0 ? "t" : "z", "p",
                                     "2.5 %", "97.5 %"});
  }
  const auto add = [&](const std::string& name, const Coefficient& term) {
    for (size_t k = 0; k < term.values.size(); ++k) {
      if (k == 0 || has_inference) table.rows.emplace_back(1, name);
      std::vector<std::string>& row = table.rows.back();
      if (by_class && has_inference) row.push_back(classes[k]);
      row.push_back(Figure(term.values[k]));
      AppendInference(InferenceOf(term, k), row);
    }
  };
  if (model.intercept) add("(intercept)", *model.intercept);
  for (const Coefficient* term : terms) add(term->name, *term);
  for (std::vector<std::string>& row : table.rows) row.resize(headings.size(), "-");
  return table;
}

TextTable RatioTable(const FittedModel& model, const std::vector<const Coefficient*>& terms) {
  const std::string_view name = model.family().profile().ratio;
  if (name.empty()) return {};
  TextTable table{.headings = {"term", std::string(name)}};
  if (HasInference(model)) table.headings.insert(table.headings.end(), {"2.5 %", "97.5 %"});
  for (const Coefficient* term : terms) {
    std::vector<std::string>& row = table.rows.emplace_back(1, term->name);
    row.push_back(RatioFigure(term->values[0]));
    if (const Inference* inference = InferenceOf(*term, 0)) {
      row.insert(row.end(), {RatioFigure(inference->lower), RatioFigure(inference->upper)});
    }
    row.resize(table.headings.size(), "-");
  }
  return table;
}

}  // namespace

std::vector<const Coefficient*> ChooseTerms(const FittedModel& model, size_t most) {
  std::vector<const Coefficient*> terms;
  terms.reserve(model.coefficients.size());
  for (const Coefficient& term : model.coefficients) terms.push_back(&term);
  if (terms.size() > most) {
    const auto shown = terms.begin() + static_cast<std::ptrdiff_t>(most / 4);
    std::ranges::partial_sort(terms, shown, {},
                              [](const auto* term) { return -Norm(term->values); });
    terms.erase(shown, terms.end());
  }
  return terms;
}

ResultTable TabulateModel(const FittedModel& model, size_t most_rows) {
  const std::vector<const Coefficient*> terms = ChooseTerms(model, most_rows);
  ResultTable table{.answer = EstimateTable(model, terms), .ratios = RatioTable(model, terms)};
  if (terms.size() < model.coefficients.size()) {
    table.notes.push_back(Concat("These are the largest ", terms.size(), " of ",
                                 model.coefficients.size(), " coefficients; result.json has all."));
  }
  return table;
}

std::string RatioFigure(double log_ratio) {
  const double ratio = std::exp(log_ratio);
  if (std::isinf(ratio)) return ">1e308";
  // Trailing zeros keep a column's digits in line, but from here on they leave a bare point.
  return ratio < 999.95 ? absl::StrFormat("%#.4g", ratio) : absl::StrFormat("%.4g", ratio);
}

}  // namespace asysonata
