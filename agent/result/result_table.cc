#include "agent/result/result_table.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "agent/base/text.h"
#include "agent/base/vectors.h"
#include "agent/result/fit_summary.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kMostPrintedRows = 200;

std::string Figure(double number) { return absl::StrFormat("%.6g", number); }

std::vector<const Coefficient*> ChooseTerms(const FittedModel& model, size_t most) {
  std::vector<const Coefficient*> terms;
  terms.reserve(model.coefficients.size() + 1);
  for (const Coefficient& term : model.coefficients) terms.push_back(&term);
  if (terms.size() > most) {
    const auto shown = terms.begin() + static_cast<std::ptrdiff_t>(most / 4);
    std::ranges::partial_sort(terms, shown, {},
                              [](const auto* term) { return -Norm(term->values); });
    terms.erase(shown, terms.end());
  }
  if (model.intercept) terms.insert(terms.begin(), &*model.intercept);
  return terms;
}

std::vector<std::string> InferenceCells(const Inference& inference) {
  return {Figure(inference.standard_error), absl::StrFormat("%.2f", inference.statistic),
          inference.p_value < 2e-16 ? "<2e-16" : absl::StrFormat("%.3g", inference.p_value),
          Figure(inference.lower), Figure(inference.upper)};
}

void TabulateModel(const FittedModel& model, size_t most_rows, ResultTable& table) {
  table.terms = ChooseTerms(model, most_rows);
  table.headings = {"term"};
  const std::vector<std::string>& classes = model.encoding.classes;
  if (model.family().has_margin_per_class()) {
    table.headings.insert(table.headings.end(), classes.begin(), classes.end());
  } else {
    table.headings.emplace_back("estimate");
  }
  if (std::ranges::any_of(table.terms,
                          [](const auto* term) { return term->inference.has_value(); })) {
    table.headings.insert(
        table.headings.end(),
        {"std. error", model.degrees_of_freedom > 0 ? "t" : "z", "p", "2.5 %", "97.5 %"});
  }
  for (const Coefficient* term : table.terms) {
    const bool is_intercept = model.intercept && term == &*model.intercept;
    std::vector<std::string>& row =
        table.rows.emplace_back(1, is_intercept ? "(intercept)" : term->name);
    for (const double value : term->values) row.push_back(Figure(value));
    if (term->inference)
      std::ranges::move(InferenceCells(*term->inference), std::back_inserter(row));
    row.resize(table.headings.size(), "-");
  }
  if (model.coefficients.size() > most_rows) {
    table.notes.push_back(Concat("These are the largest ", most_rows / 4, " of ",
                                 model.coefficients.size(), " coefficients; result.json has all."));
  }
  if (!model.encoding.positive.empty()) {
    table.notes.push_back(Concat("The positive class is ", Quoted(classes[1]), ", against ",
                                 Quoted(classes[0]), "."));
  }
  table.notes.push_back(absl::StrFormat("Loss %s, l2 %g: objective %.10g, gradient norm %.1e.",
                                        LossName(model.loss), model.l2, model.objective,
                                        model.gradient_norm));
}

size_t CharacterCount(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

// The first column to the left, and the others to the right.
std::string AlignColumns(std::vector<std::vector<std::string>> rows) {
  std::vector<size_t> widths(rows[0].size());
  for (std::vector<std::string>& row : rows) {
    for (size_t k = 0; k < row.size(); ++k) {
      row[k] = Printable(row[k]);
      widths[k] = std::max(widths[k], CharacterCount(row[k]));
    }
  }
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    for (size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - CharacterCount(row[k]), ' ');
      text += k == 0 ? row[k] + padding : Concat("  ", padding, row[k]);
    }
    text += '\n';
  }
  return text;
}

}  // namespace

ResultTable TabulateResult(const Result& result, size_t most_rows) {
  ResultTable table;
  if (result.model) TabulateModel(*result.model, most_rows, table);
  if (const std::optional<Signal>& signal = result.value) {
    table.headings = {"column", "mean"};
    for (size_t k = 0; k < std::min(signal->names.size(), most_rows); ++k) {
      table.rows.push_back({signal->names[k], absl::StrFormat("%.10g", signal->values[k])});
    }
    if (signal->names.size() > most_rows) table.notes.emplace_back("result.json has the rest.");
  }
  std::vector<std::string> statistics;
  for (const FitStatistic& statistic : SummariseFit(result)) {
    statistics.push_back(statistic.title + " " + Figure(statistic.value));
  }
  if (!statistics.empty()) table.notes.push_back("Fit: " + absl::StrJoin(statistics, ", ") + ".");
  if (result.merit) table.notes.push_back(absl::StrFormat("Merit M_F: %.1e.", *result.merit));
  if (result.model && result.outcome != Outcome::kConverged) {
    table.notes.emplace_back("This is only the last point reached, and not the pooled answer.");
  }
  return table;
}

std::string DescribeWork(const Result& result) {
  return absl::StrFormat("%d %s; %.0f steps and %.0f passes an agent; %d messages; %.2f s.",
                         result.rows, result.task == Task::kTrack ? "signals" : "rows",
                         result.steps, result.passes, result.messages.sent, result.seconds);
}

std::string FormatResult(const Result& result) {
  std::string text =
      Printable(Concat(result.name, ": ", OutcomeName(result.outcome), ": ", result.message)) +
      "\n";
  ResultTable table = TabulateResult(result, kMostPrintedRows);
  if (table.rows.empty()) return text;
  table.rows.insert(table.rows.begin(), table.headings);
  text += Concat("\n", AlignColumns(std::move(table.rows)), "\n");
  for (const std::string& note : table.notes) text += Printable(note) + "\n";
  return text + DescribeWork(result) + "\n";
}

}  // namespace asysonata
