#include "agent/data/needed_columns.h"

#include <algorithm>
#include <utility>

namespace asysonata {
namespace {

void AddNeedsOfFormula(const std::string& text, DataSpec& data) {
  // One that does not parse is reported when the rows are framed.
  const absl::StatusOr<Formula> formula = ParseFormula(text);
  if (!formula.ok()) return;
  data.only_needed = !formula->right.has_dot;
  ColumnUses uses;
  uses.Add(formula->response);
  for (const Variable& variable : formula->right.variables) uses.Add(variable);
  for (const Expression& offset : formula->right.offsets) uses.Add(offset);
  for (const Expression& stratum : formula->right.strata) uses.Add(stratum, true);
  // The dot may make a feature of any column, which must then keep its own type.
  const bool may_be_text = !formula->right.has_dot;
  for (const ColumnUse& use : uses.list()) {
    AddNeeded({use.name, "model.formula", use.as_text && may_be_text}, data);
  }
}

}  // namespace

LabelUse LabelUseOf(const Spec& spec) {
  return FitsModel(spec.task) && spec.model.formula.empty() ? LabelUse::kRequired : LabelUse::kNone;
}

void AddNeedsOfJob(const Spec& spec, DataSpec& data) {
  if (!spec.model.formula.empty()) AddNeedsOfFormula(spec.model.formula, data);
  if (spec.data.weights) AddNeeded({*spec.data.weights, "data.weights"}, data);
  if (spec.model.errors.kind == ErrorSpec::Kind::kByColumn) {
    AddNeeded({.name = spec.model.errors.cluster,
               .key = "model.standard_errors",
               .as_text = true,
               .stays_local = true},
              data);
  }
  if (spec.data.by) AddNeeded({.name = *spec.data.by, .key = "data.by", .as_text = true}, data);
  data.keeps_incomplete_rows = spec.task == Task::kDescribe;
}

void AddNeeded(NeededColumn column, DataSpec& data) {
  const auto known = std::ranges::find(data.needed, column.name, &NeededColumn::name);
  if (known == data.needed.end()) return data.needed.push_back(std::move(column));
  known->as_text &= column.as_text;
  known->stays_local |= column.stays_local;
  known->optional &= column.optional;
}

std::string KeyThatNeedsNames(const DataSpec& data) {
  if (data.keeps_incomplete_rows) return "`task: describe`";
  if (!data.needed.empty()) return data.needed.front().key;
  if (data.only_needed) return "model.formula";
  return data.reference.empty() ? "" : "data.reference";
}

}  // namespace asysonata
