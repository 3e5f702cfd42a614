#include "agent/result/model_notes.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "agent/base/text.h"
#include "agent/formula/formula.h"
#include "agent/result/fit_summary.h"
#include "agent/result/result_table.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// More would bury the notes that follow.
constexpr size_t kMostNamedReferences = 50;

std::string FormulaNote(const Encoding& encoding) {
  if (encoding.formula.empty()) return "";
  // As R writes it, which is on one line.
  const absl::StatusOr<Formula> formula = ParseFormula(encoding.formula);
  return "Formula: " + Printable(formula.ok() ? formula->text : encoding.formula);
}

std::string ReferenceNote(const Encoding& encoding) {
  const auto references = encoding.References();
  if (references.empty()) return "";
  std::vector<std::string> names;
  for (const auto& [column, level] : references) {
    if (names.size() == kMostNamedReferences) {
      names.push_back(Concat("and ", references.size() - names.size(), " more in result.json"));
      break;
    }
    names.push_back(Concat(column, "=", level));
  }
  return Concat(names.size() > 1 ? "Reference levels: " : "Reference level: ",
                absl::StrJoin(names, ", "), ".");
}

std::string ErrorKindNote(const FittedModel& model) {
  if (!HasInference(model)) return "";
  const ErrorSpec& errors = model.errors;
  if (!errors.is_sandwich()) return "Standard errors: model-based.";
  if (!errors.is_clustered()) return "Standard errors: robust (HC0).";
  const std::optional<double>& clusters = model.statistics.clusters;
  return Concat("Standard errors: clustered by ",
                errors.kind == ErrorSpec::Kind::kBySite ? "site" : Quoted(errors.cluster),
                clusters ? Concat(" (", NumberText(*clusters), " clusters)") : "", ".");
}

std::string SparsityNote(const FittedModel& model) {
  if (model.l1 <= 0) return "";
  size_t zeros = 0;
  for (const Coefficient& term : model.coefficients) zeros += std::ranges::count(term.values, 0.0);
  return absl::StrFormat("Penalty l1 %g: %d of %d coefficients %s exactly zero.", model.l1, zeros,
                         model.coefficients.size() * model.outputs(), zeros == 1 ? "is" : "are");
}

std::string FitNote(const Result& result, const FittedModel& model) {
  std::vector<std::string> parts;
  for (const FitStatistic& statistic : SummariseFit(result)) {
    parts.push_back(statistic.title + " " + Figure(statistic.value));
  }
  const auto add = [&](const char* title, const std::optional<double>& value) {
    if (value && std::isfinite(*value)) parts.push_back(Concat(title, " ", Figure(*value)));
  };
  const FitStatistics& statistics = model.statistics;
  add("null deviance", statistics.null_deviance);
  // That of least squares is only the square of its residual standard error.
  if (!IsSumOfSquares(model)) add("dispersion", statistics.dispersion);
  add("theta", statistics.theta);
  if (statistics.events) parts.push_back(absl::StrFormat("events %.10g", *statistics.events));
  add("log-likelihood", statistics.log_likelihood);
  add("null log-likelihood", statistics.null_log_likelihood);
  return parts.empty() ? "" : "Fit: " + absl::StrJoin(parts, ", ") + ".";
}

}  // namespace

std::string ModelTitle(const FittedModel& model) {
  const FamilyProfile& profile = model.family().profile();
  std::string title = Concat("Model: ", profile.name);
  if (!profile.link.empty()) title += Concat(", ", profile.link, " link");
  if (!model.encoding.label.empty()) title += Concat(", label '", model.encoding.label, "'");
  return title;
}

std::vector<std::string> ModelNotes(const Result& result) {
  if (!result.model) return {};
  const FittedModel& model = *result.model;
  const std::vector<std::string>& classes = model.encoding.classes;
  std::vector<std::string> notes = {
      FormulaNote(model.encoding),
      model.family().has_event_times()
          ? "The model is stratified by site: each has its own baseline hazard."
          : "",
      model.encoding.positive.empty() || classes.size() < 2
          ? ""
          : Concat("The positive class is ", Quoted(classes[1]), ", against ", Quoted(classes[0]),
                   "."),
      ReferenceNote(model.encoding),
      model.weights.empty() ? "" : Concat("Rows are weighted by ", Quoted(model.weights), "."),
      ErrorKindNote(model),
      SparsityNote(model),
      absl::StrFormat("Loss %s, l2 %g: objective %.10g, gradient norm %.1e.", LossName(model.loss),
                      model.l2, model.objective, model.gradient_norm),
      FitNote(result, model)};
  std::erase(notes, "");
  return notes;
}

}  // namespace asysonata
