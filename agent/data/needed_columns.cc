#include "agent/data/needed_columns.h"

#include <algorithm>
#include <set>
#include <utility>

namespace asysonata {
namespace {

using ColumnMeaning = NeededColumn::Meaning;

// Those that the right side computes with, or that count or time something on the left.
ColumnUses ComputedColumns(const Formula& formula) {
  ColumnUses uses;
  const auto add_unless_bare = [&](const Expression& expression) {
    if (expression.kind != Expression::Kind::kName) uses.Add(expression);
  };
  for (const Expression& part : formula.response.parts) uses.Add(part);
  for (const Variable& variable : formula.right.variables) add_unless_bare(variable.value);
  for (const Expression& offset : formula.right.offsets) uses.Add(offset);
  for (const Expression& stratum : formula.right.strata) add_unless_bare(stratum);
  return uses;
}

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
  const ColumnUses computed = ComputedColumns(*formula);
  std::set<std::string> numbers;
  for (const ColumnUse& use : computed.list()) {
    if (!use.as_text) numbers.insert(use.name);
  }
  for (const ColumnUse& use : uses.list()) {
    const ColumnMeaning meaning = IsOutcome(use.name, formula->response) ? ColumnMeaning::kOutcome
                                  : numbers.contains(use.name)           ? ColumnMeaning::kNumber
                                  : use.as_text                          ? ColumnMeaning::kLevels
                                                                         : ColumnMeaning::kAny;
    AddNeeded({.name = use.name,
               .key = "model.formula",
               .as_text = use.as_text && may_be_text,
               .meaning = meaning},
              data);
  }
}

}  // namespace

LabelUse LabelUseOf(const Spec& spec) {
  return FitsModel(spec.task) && spec.model.formula.empty() ? LabelUse::kRequired : LabelUse::kNone;
}

void AddNeedsOfJob(const Spec& spec, DataSpec& data) {
  if (!spec.model.formula.empty()) AddNeedsOfFormula(spec.model.formula, data);
  if (spec.data.weights) {
    AddNeeded(
        {.name = *spec.data.weights, .key = "data.weights", .meaning = ColumnMeaning::kNumber},
        data);
  }
  if (spec.model.errors.kind == ErrorSpec::Kind::kByColumn) {
    AddNeeded({.name = spec.model.errors.cluster,
               .key = "model.standard_errors",
               .as_text = true,
               .stays_local = true},
              data);
  }
  if (spec.data.by) AddNeeded({.name = *spec.data.by, .key = "data.by", .as_text = true}, data);
  data.keeps_incomplete_rows = spec.task == Task::kDescribe;
  data.has_named_classes = spec.model.family().has_margin_per_class();
}

bool IsOutcome(const std::string& column, const Response& response) {
  if (response.kind == Response::Kind::kCounts || response.parts.empty()) return false;
  const Expression& last = response.parts.back();
  return last.kind == Expression::Kind::kName && last.text == column;
}

void AddNeeded(NeededColumn column, DataSpec& data) {
  const auto known = std::ranges::find(data.needed, column.name, &NeededColumn::name);
  if (known == data.needed.end()) return data.needed.push_back(std::move(column));
  known->as_text &= column.as_text;
  known->stays_local |= column.stays_local;
  known->optional &= column.optional;
  known->meaning = std::max(known->meaning, column.meaning);
}

std::string KeyThatNeedsNames(const DataSpec& data) {
  if (data.keeps_incomplete_rows) return "`task: describe`";
  if (!data.needed.empty()) return data.needed.front().key;
  if (data.only_needed) return "model.formula";
  return data.reference.empty() ? "" : "data.reference";
}

}  // namespace asysonata
