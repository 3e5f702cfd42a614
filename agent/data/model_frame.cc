#include "agent/data/model_frame.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/dot_columns.h"
#include "agent/data/frame_roles.h"
#include "agent/data/row_evaluator.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Names are matched whatever their case, and the formula's spelling is the one all sites share.
void SpellAsFormula(const Formula& formula, Table& table) {
  for (const Variable& variable : formula.right.variables) {
    ColumnUses uses;
    uses.Add(variable);
    for (const ColumnUse& use : uses.list()) {
      if (const auto index = table.FindColumn(use.name)) table.columns[*index].name = use.name;
    }
  }
}

// The variables of the terms. Those of `dot` come first and in its order, so that `.` can be read
// off the schema again.
std::vector<int> FrameOrder(const RightSide& right, const std::vector<std::string>& dot) {
  std::set<int> used;
  for (const Term& term : right.terms) used.insert(term.begin(), term.end());
  std::unordered_map<std::string, size_t> places;
  for (const std::string& name : dot) places.emplace(name, places.size());
  std::vector<int> order(used.begin(), used.end());
  std::ranges::stable_sort(order, {}, [&](int variable) {
    const auto found = places.find(right.variables[variable].name);
    return found == places.end() ? dot.size() : found->second;
  });
  return order;
}

absl::StatusOr<RowValues> ValuesOfVariable(const Variable& variable, const Table& table,
                                           RowEvaluator& evaluator) {
  RowValues values;
  const std::optional<size_t> index = table.FindColumn(variable.value.text);
  if (variable.kind == Variable::Kind::kSite) {
    values.column = {.listed = true, .categorical = true};
    values.cells.assign(table.rows(), values.column.Intern(""));
  } else if (variable.is_column() && index) {
    values = {.column = table.columns[*index], .cells = table.CellsOf(*index)};
  } else {
    ASSIGN_OR_RETURN(values, evaluator.Finite(variable.value));
    const bool is_factor = variable.kind == Variable::Kind::kFactor;
    if (is_factor || values.type == RowValues::Type::kLogical) values.MakeText();
    values.column.listed |= is_factor;
  }
  values.column.name = variable.name;
  return values;
}

absl::Status CheckProducts(const std::vector<size_t>& columns, const Table& frame) {
  const size_t width = frame.columns.size();
  for (size_t row = 0; row < frame.rows(); ++row) {
    double product = 1;
    for (const size_t column : columns) {
      if (!frame.columns[column].categorical) product *= frame.cells[row * width + column];
    }
    if (std::isfinite(product)) continue;
    return Located(frame.path, frame.lines[row],
                   Refusal("an interaction of ", Quoted(frame.columns[columns[0]].name),
                           " is too large a number; rescale its columns"));
  }
  return absl::OkStatus();
}

absl::Status AddVariables(const RightSide& right, const std::vector<std::string>& dot,
                          const Table& table, RowEvaluator& evaluator, Table& frame) {
  const std::vector<int> order = FrameOrder(right, dot);
  std::vector<size_t> column_of(right.variables.size());
  frame.cells.resize(order.size() * table.rows());
  for (size_t k = 0; k < order.size(); ++k) {
    const Variable& variable = right.variables[order[k]];
    ASSIGN_OR_RETURN(RowValues values, ValuesOfVariable(variable, table, evaluator));
    for (size_t row = 0; row < table.rows(); ++row) {
      frame.cells[row * order.size() + k] = values.cells[row];
    }
    frame.columns.push_back(std::move(values.column));
    if (variable.kind == Variable::Kind::kSite) frame.site_column = k;
    column_of[order[k]] = k;
  }
  for (const Term& term : right.terms) {
    if (term.size() < 2) continue;
    std::vector<size_t>& columns = frame.interactions.emplace_back();
    for (const int variable : term) columns.push_back(column_of[variable]);
    RETURN_IF_ERROR(CheckProducts(columns, frame));
  }
  return absl::OkStatus();
}

Table EmptyFrameOf(const Table& table) {
  return {.path = table.path,
          .lines = table.lines,
          .dropped_lines = table.dropped_lines,
          .warnings = table.warnings};
}

void SetLabel(const Response& response, RowValues values, Table& frame) {
  if (response.kind == Response::Kind::kFactor) values.MakeText();
  values.column.name = response.name;
  frame.label = std::move(values.column);
  frame.labels = std::move(values.cells);
}

absl::Status AddResponse(const Response& response, const Family& family, RowEvaluator& evaluator,
                         Table& frame) {
  if (response.kind == Response::Kind::kCounts) return AddCounts(response, evaluator, frame);
  if (response.kind == Response::Kind::kSurvival) {
    RETURN_IF_ERROR(AddTimes(response, evaluator, frame));
  }
  ASSIGN_OR_RETURN(RowValues values, evaluator.Finite(response.parts.back()));
  if (!family.has_classes() && !family.has_event_times()) {
    RETURN_IF_ERROR(evaluator.CountTruths(values));
  } else if (values.type == RowValues::Type::kLogical) {
    values.MakeText();
  }
  SetLabel(response, std::move(values), frame);
  return absl::OkStatus();
}

absl::StatusOr<Table> FrameByFormula(Table table, const Spec& spec) {
  ASSIGN_OR_RETURN(Formula formula, ParseFormula(spec.model.formula));
  SpellAsFormula(formula, table);
  std::vector<std::string> dot;
  if (formula.right.has_dot) {
    dot = DotColumns(spec, formula, table.ColumnNames());
    absl::StatusOr<Formula> expanded = ParseFormula(spec.model.formula, dot);
    if (!expanded.ok()) {
      return Located(
          table.path, 0,
          Refusal("with these columns, model.formula is wrong ", expanded.status().message()));
    }
    formula = *std::move(expanded);
  }
  RETURN_IF_ERROR(DropWeightlessRows(spec.data, &formula.response, table));
  Table frame = EmptyFrameOf(table);
  RowEvaluator evaluator(table);
  RETURN_IF_ERROR(AddResponse(formula.response, spec.model.family(), evaluator, frame));
  RETURN_IF_ERROR(AddVariables(formula.right, dot, table, evaluator, frame));
  RETURN_IF_ERROR(AddOffsets(formula.right.offsets, evaluator, frame));
  RETURN_IF_ERROR(AddStrata(formula.right.strata, evaluator, frame));
  RETURN_IF_ERROR(AddWeightsAndClusters(spec, table, evaluator, frame));
  frame.ingredients = evaluator.TakeIngredients();
  return frame;
}

// In place, since every other column stays.
void RemoveColumn(const std::string& name, Table& table) {
  const std::optional<size_t> index = table.FindColumn(name);
  if (name.empty() || !index) return;
  const size_t width = table.columns.size();
  size_t kept = 0;
  for (size_t at = 0; at < table.cells.size(); ++at) {
    if (at % width != *index) table.cells[kept++] = table.cells[at];
  }
  table.cells.resize(kept);
  table.columns.erase(table.columns.begin() + static_cast<ptrdiff_t>(*index));
}

void AddLabelToScore(const Response& response, bool has_classes, RowEvaluator& evaluator,
                     Table& frame) {
  absl::StatusOr<RowValues> values = evaluator.Evaluate(response.parts[0]);
  if (!values.ok() || (!has_classes && !evaluator.CountTruths(*values).ok())) return;
  for (double& cell : values->cells) {
    if (values->type != RowValues::Type::kText && !std::isfinite(cell)) cell = kMissingCell;
  }
  if (values->type == RowValues::Type::kLogical && has_classes) values->MakeText();
  SetLabel(response, *std::move(values), frame);
}

}  // namespace

absl::StatusOr<Table> FrameForFit(Table table, const Spec& spec) {
  if (!spec.model.formula.empty()) return FrameByFormula(std::move(table), spec);
  const std::string& cluster = spec.model.errors.cluster;
  if (!spec.data.weights && cluster.empty()) return table;
  RETURN_IF_ERROR(DropWeightlessRows(spec.data, nullptr, table));
  RowEvaluator evaluator(table);
  RETURN_IF_ERROR(AddWeightsAndClusters(spec, table, evaluator, table));
  table.ingredients = evaluator.TakeIngredients();
  const std::string weights = spec.data.weights.value_or("");
  const bool is_one_column = table.FindColumn(weights) == table.FindColumn(cluster);
  RemoveColumn(weights, table);
  if (!is_one_column) RemoveColumn(cluster, table);
  return table;
}

absl::StatusOr<Table> FrameForPrediction(const Table& table, const Formula& formula,
                                         bool has_classes) {
  Table frame = EmptyFrameOf(table);
  RowEvaluator evaluator(table);
  RETURN_IF_ERROR(AddVariables(formula.right, {}, table, evaluator, frame));
  RETURN_IF_ERROR(AddOffsets(formula.right.offsets, evaluator, frame));
  if (formula.response.parts.size() == 1) {
    AddLabelToScore(formula.response, has_classes, evaluator, frame);
  }
  return frame;
}

void NameSite(const std::string& id, Table& frame) {
  if (!frame.site_column) return;
  TableColumn& column = frame.columns[*frame.site_column];
  column.texts = {id};
  column.text_indices = {{id, 0}};
}

RolesInUse RolesOf(const Spec& spec) {
  RolesInUse uses{.weights = spec.data.weights.has_value()};
  if (spec.model.formula.empty()) return uses;
  const absl::StatusOr<Formula> formula = ParseFormula(spec.model.formula);
  if (!formula.ok()) return uses;
  uses.offsets = !formula->right.offsets.empty();
  uses.counts = formula->response.kind == Response::Kind::kCounts;
  uses.weights |= uses.counts;
  return uses;
}

}  // namespace asysonata
