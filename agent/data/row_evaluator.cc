#include "agent/data/row_evaluator.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/formula/formula.h"
#include "agent/formula/functions.h"
#include "agent/formula/quoted_text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kMostCellsQuoted = 4;

// As in R, a test of NaN has no answer, unless the other operand decides it.
double Truth(bool holds, double a, double b) {
  if (std::isnan(a) || std::isnan(b)) return NAN;
  return holds ? 1 : 0;
}

bool IsTrue(double value) { return value != 0 && !std::isnan(value); }

RowOperator FindOperator(const std::string& sign) {
  static const std::map<std::string, RowOperator> operators = {
      {"+", [](double a, double b) { return a + b; }},
      {"-", [](double a, double b) { return a - b; }},
      {"*", [](double a, double b) { return a * b; }},
      {"/", [](double a, double b) { return a / b; }},
      {"^", [](double a, double b) { return b == 2 ? a * a : std::pow(a, b); }},
      {"%%", FlooredRemainder},
      {"%/%", FlooredQuotient},
      {"<", [](double a, double b) { return Truth(a < b, a, b); }},
      {"<=", [](double a, double b) { return Truth(a <= b, a, b); }},
      {">", [](double a, double b) { return Truth(a > b, a, b); }},
      {">=", [](double a, double b) { return Truth(a >= b, a, b); }},
      {"==", [](double a, double b) { return Truth(a == b, a, b); }},
      {"!=", [](double a, double b) { return Truth(a != b, a, b); }},
      {"&", [](double a, double b) { return a == 0 || b == 0 ? 0 : Truth(true, a, b); }},
      {"|", [](double a, double b) { return IsTrue(a) || IsTrue(b) ? 1 : Truth(false, a, b); }}};
  return operators.at(sign);
}

bool SpellsTruth(const std::string& text) { return ParseLogical(text).has_value(); }

// For each text, the number that it spells, or NaN. TRUE is 1.
Vector NumbersOfTexts(const TableColumn& column) {
  Vector numbers;
  numbers.reserve(column.texts.size());
  for (const std::string& text : column.texts) {
    numbers.push_back(ParseLogical(text).value_or(ParseNumber(text, '.').value_or(NAN)));
  }
  return numbers;
}

const char* NameOfNonFinite(double value) {
  if (std::isnan(value)) return "NaN";
  return value > 0 ? "Inf" : "-Inf";
}

}  // namespace

void RowValues::MakeText() {
  const Type was = std::exchange(type, Type::kText);
  if (was == Type::kText) return;
  column.categorical = column.listed = true;
  std::unordered_map<double, double> boxes;
  for (double& cell : cells) {
    if (!std::isfinite(cell)) {
      cell = kMissingCell;
      continue;
    }
    const auto [box, is_new] = boxes.try_emplace(cell);
    if (is_new) {
      box->second = column.Intern(was == Type::kNumber ? NumberText(cell + 0.0)
                                  : cell != 0          ? "TRUE"
                                                       : "FALSE");
    }
    cell = box->second;
  }
}

absl::StatusOr<RowValues> RowEvaluator::Evaluate(const Expression& expression) {
  ASSIGN_OR_RETURN(RowValues values, Compute(expression));
  const bool is_column = expression.kind == Expression::Kind::kName;
  if (!is_column) values.column.name = Deparse(expression);
  if (is_column || !expression.operands.empty()) Remember(values, is_column);
  return values;
}

absl::StatusOr<RowValues> RowEvaluator::Finite(const Expression& expression) {
  ASSIGN_OR_RETURN(RowValues values, Evaluate(expression));
  for (size_t row = 0; row < table_.rows() && values.type != RowValues::Type::kText; ++row) {
    if (std::isfinite(values.cells[row])) continue;
    return Located(table_.path, table_.lines[row],
                   Refusal(Printable(values.column.name), " is ",
                           NameOfNonFinite(values.cells[row]), CellsBehind(expression, row),
                           "; correct or empty the cell, or change the formula"));
  }
  return values;
}

absl::StatusOr<Vector> RowEvaluator::Numbers(const Expression& expression) {
  ASSIGN_OR_RETURN(RowValues values, Finite(expression));
  RETURN_IF_ERROR(MakeNumbers(values));
  return std::move(values.cells);
}

absl::Status RowEvaluator::CountTruths(RowValues& values) const {
  if (values.type != RowValues::Type::kText ||
      !std::ranges::all_of(values.column.texts, SpellsTruth)) {
    return absl::OkStatus();
  }
  return MakeNumbers(values);
}

absl::StatusOr<RowValues> RowEvaluator::Compute(const Expression& expression) {
  RowValues constant;
  switch (expression.kind) {
    case Expression::Kind::kName:
      return Column(expression.text);
    case Expression::Kind::kParentheses:
      return Evaluate(expression.operands[0]);
    case Expression::Kind::kCall:
    case Expression::Kind::kUnary:
      return Apply(expression);
    case Expression::Kind::kChain:
      return Fold(expression);
    case Expression::Kind::kText:
      constant.type = RowValues::Type::kText;
      constant.is_quoted = constant.column.categorical = true;
      constant.cells.assign(table_.rows(), constant.column.Intern(expression.text));
      return constant;
    case Expression::Kind::kLogical:
      constant.type = RowValues::Type::kLogical;
      break;
    case Expression::Kind::kNumber:
    case Expression::Kind::kDot:
      break;
  }
  constant.cells.assign(table_.rows(), expression.number);
  return constant;
}

absl::StatusOr<RowValues> RowEvaluator::Column(const std::string& name) const {
  const std::optional<size_t> index = table_.FindColumn(name);
  if (!index) return Located(table_.path, 0, Refusal("there is no column ", Quoted(name)));
  const TableColumn& column = table_.columns[*index];
  return RowValues{column.categorical ? RowValues::Type::kText : RowValues::Type::kNumber, column,
                   table_.CellsOf(*index)};
}

absl::StatusOr<RowValues> RowEvaluator::Apply(const Expression& call) {
  if (call.IsCallOf("ifelse")) return IfElse(call);
  if (call.operands.size() > 1) return Join(call);
  ASSIGN_OR_RETURN(RowValues values, Evaluate(call.operands[0]));
  if (call.text == "I") return values;
  RETURN_IF_ERROR(MakeNumbers(values));
  if (call.text == "+") return values;
  RowFunction function = FindRowFunction(call.text);
  if (call.text == "-") function = [](double x) { return -x; };
  if (call.text == "!") {
    function = [](double x) { return Truth(x == 0, x, x); };
    values.type = RowValues::Type::kLogical;
  }
  for (double& cell : values.cells) cell = function(cell);
  return values;
}

absl::StatusOr<RowValues> RowEvaluator::Join(const Expression& call) {
  ASSIGN_OR_RETURN(RowValues left, Evaluate(call.operands[0]));
  RETURN_IF_ERROR(MakeNumbers(left));
  for (size_t k = 1; k < call.operands.size(); ++k) {
    ASSIGN_OR_RETURN(RowValues right, Evaluate(call.operands[k]));
    RETURN_IF_ERROR(MakeNumbers(right));
    std::ranges::transform(left.cells, right.cells, left.cells.begin(),
                           FindJoiningFunction(call.text));
    if (k + 1 == call.operands.size()) break;
    left.column.name = Concat("the first ", k + 1, " arguments of ", call.text, "(",
                              Deparse(call.operands[0]), ", ...)");
    Remember(left, false);
  }
  return left;
}

absl::StatusOr<RowValues> RowEvaluator::IfElse(const Expression& call) {
  ASSIGN_OR_RETURN(RowValues test, Evaluate(call.operands[0]));
  ASSIGN_OR_RETURN(RowValues yes, Evaluate(call.operands[1]));
  ASSIGN_OR_RETURN(RowValues no, Evaluate(call.operands[2]));
  const bool tests_number = test.type != RowValues::Type::kLogical;
  const bool is_logical = yes.type == RowValues::Type::kLogical && no.type == yes.type;
  for (RowValues* values : {&test, &yes, &no}) RETURN_IF_ERROR(MakeNumbers(*values));
  for (size_t row = 0; row < table_.rows(); ++row) {
    double& truth = test.cells[row];
    truth = Truth(truth != 0, truth, truth);
    if (truth != 1) yes.cells[row] = truth == 0 ? no.cells[row] : truth;
  }
  if (tests_number) {
    test.type = RowValues::Type::kLogical;
    test.column.name += " != 0";
    Remember(test, false);
  }
  if (is_logical) yes.type = RowValues::Type::kLogical;
  return yes;
}

absl::StatusOr<RowValues> RowEvaluator::Fold(const Expression& chain) {
  const bool has_date = std::ranges::any_of(chain.operands, IsQuotedDate);
  ASSIGN_OR_RETURN(RowValues left, Operand(chain, 0, has_date));
  for (size_t k = 0; k < chain.operators.size(); ++k) {
    const std::string& sign = chain.operators[k];
    ASSIGN_OR_RETURN(RowValues right, Operand(chain, k + 1, has_date));
    if (IsComparison(sign)) RETURN_IF_ERROR(CompareTexts(sign, left, right));
    RETURN_IF_ERROR(MakeNumbers(left));
    RETURN_IF_ERROR(MakeNumbers(right));
    std::ranges::transform(left.cells, right.cells, left.cells.begin(), FindOperator(sign));
    if (IsComparison(sign) || sign == "&" || sign == "|") left.type = RowValues::Type::kLogical;
    if (k + 1 == chain.operators.size()) break;
    left.column.name =
        Concat("the first ", k + 2, " operands of ", Deparse(chain.operands[0]), " ", sign, " ...");
    Remember(left, false);
  }
  return left;
}

// Beside a quoted date, all is in days. So a site that has its dates as numbers of days computes
// the same as one that has them as text, and a policy does not take each day for a level.
absl::StatusOr<RowValues> RowEvaluator::Operand(const Expression& chain, size_t index,
                                                bool has_date) {
  const Expression& operand = chain.operands[index];
  if (!has_date) return Evaluate(operand);
  const bool is_column = operand.kind == Expression::Kind::kName;
  ASSIGN_OR_RETURN(RowValues values, is_column ? Column(operand.text) : Evaluate(operand));
  RETURN_IF_ERROR(MakeDays(values, chain.operators[0] == "==" || chain.operators[0] == "!="));
  if (is_column) Remember(values, true);
  return values;
}

absl::Status RowEvaluator::MakeDays(RowValues& values, bool only_equality) const {
  if (values.type != RowValues::Type::kText) return absl::OkStatus();
  Vector days;
  days.reserve(values.column.texts.size());
  for (const std::string& text : values.column.texts) {
    // Any other text is equal to no date, but neither earlier nor later.
    days.push_back(DaysOfIsoDate(text).value_or(ParseNumber(text, '.').value_or(INFINITY)));
  }
  for (size_t row = 0; row < table_.rows(); ++row) {
    if (HoldsMissing(values.cells[row])) continue;
    const size_t index = UnboxText(values.cells[row]);
    values.cells[row] = days[index];
    if (only_equality || std::isfinite(days[index])) continue;
    return Located(table_.path, table_.lines[row],
                   Refusal(Quoted(values.column.name), " is used as a date, but has ",
                           Quoted(values.column.texts[index]), "; write dates as 2024-03-01"));
  }
  values = {.column = {values.column.name}, .cells = std::move(values.cells)};
  return absl::OkStatus();
}

// Replaces the texts of both sides by their ranks among them all, which compare as the texts do.
// But outside quotes TRUE is 1 beside a number or a truth. Each row decides that by its own cells,
// since a column's type at one site depends on the values that happen to be there.
absl::Status RowEvaluator::CompareTexts(const std::string& sign, RowValues& left,
                                        RowValues& right) const {
  const int texts = (left.type == RowValues::Type::kText) + (right.type == RowValues::Type::kText);
  // R would order a number among texts by its spelling, which is never what is meant.
  if (texts == 0 || (texts == 1 && sign != "==" && sign != "!=")) return absl::OkStatus();
  if (left.type == RowValues::Type::kLogical || right.type == RowValues::Type::kLogical) {
    return absl::OkStatus();
  }
  const bool has_quotes = left.is_quoted || right.is_quoted;
  const auto has_truths = [](const RowValues& side) {
    return std::ranges::any_of(side.column.texts, SpellsTruth);
  };
  if (texts == 1 && !has_quotes && (has_truths(left) || has_truths(right))) return absl::OkStatus();
  const auto spelling = [](const std::string& text) { return Composed(LevelName(text, '.')); };
  std::map<std::string, double> ranks;
  for (RowValues* side : {&left, &right}) {
    side->MakeText();
    for (const std::string& text : side->column.texts) ranks[spelling(text)];
  }
  double next = 0;
  for (auto& [text, rank] : ranks) rank = next++;
  struct Reading {
    double rank;
    double number;
    bool is_truth;
  };
  const auto read = [&](const TableColumn& column) {
    const Vector numbers = NumbersOfTexts(column);
    std::vector<Reading> readings;
    readings.reserve(numbers.size());
    for (size_t k = 0; k < numbers.size(); ++k) {
      readings.push_back({ranks[spelling(column.texts[k])], numbers[k],
                          !has_quotes && SpellsTruth(column.texts[k])});
    }
    return readings;
  };
  const std::vector<Reading> of_left = read(left.column);
  const std::vector<Reading> of_right = read(right.column);
  for (size_t row = 0; row < table_.rows(); ++row) {
    if (HoldsMissing(left.cells[row]) || HoldsMissing(right.cells[row])) {
      left.cells[row] = right.cells[row] = kMissingCell;
      continue;
    }
    const Reading& a = of_left[UnboxText(left.cells[row])];
    const Reading& b = of_right[UnboxText(right.cells[row])];
    const bool as_numbers = (a.is_truth || b.is_truth) && !std::isnan(a.number + b.number);
    left.cells[row] = as_numbers ? a.number : a.rank;
    right.cells[row] = as_numbers ? b.number : b.rank;
  }
  for (RowValues* side : {&left, &right}) {
    *side = {.column = {side->column.name}, .cells = std::move(side->cells)};
  }
  return absl::OkStatus();
}

// A text column serves if it holds TRUE and FALSE, or numbers that the spec lists as categories.
absl::Status RowEvaluator::MakeNumbers(RowValues& values) const {
  if (std::exchange(values.type, RowValues::Type::kNumber) != RowValues::Type::kText) {
    return absl::OkStatus();
  }
  const Vector numbers = NumbersOfTexts(values.column);
  for (size_t row = 0; row < table_.rows(); ++row) {
    if (HoldsMissing(values.cells[row])) continue;
    const size_t index = UnboxText(values.cells[row]);
    values.cells[row] = numbers[index];
    if (!std::isnan(numbers[index])) continue;
    return Located(table_.path, table_.lines[row],
                   Refusal(Quoted(values.column.name), " is used as a number, but has ",
                           Quoted(values.column.texts[index])));
  }
  values.column = {values.column.name};
  values.is_quoted = false;
  return absl::OkStatus();
}

std::string RowEvaluator::CellsBehind(const Expression& expression, size_t row) const {
  ColumnUses uses;
  uses.Add(expression);
  std::string text;
  for (size_t k = 0; k < std::min(uses.list().size(), kMostCellsQuoted); ++k) {
    const size_t index = table_.FindColumn(uses.list()[k].name).value_or(0);
    const TableColumn& column = table_.columns[index];
    const double cell = table_.cells[row * table_.columns.size() + index];
    text += Concat(k == 0 ? " where " : " and ", Quoted(column.name), " is ",
                   HoldsMissing(cell) ? "missing"
                   : std::isnan(cell) ? Quoted(column.texts[UnboxText(cell)])
                                      : NumberText(cell));
  }
  return text;
}

void RowEvaluator::Remember(const RowValues& values, bool is_column) {
  if (!is_column && !HasAtMostTwoValues(values.cells)) return;
  const auto is_same = [&](const Ingredient& known) {
    return known.column.name == values.column.name && HaveSameBits(known.cells, values.cells);
  };
  if (std::ranges::any_of(ingredients_, is_same)) return;
  RowValues kept = values;
  if (kept.type == RowValues::Type::kLogical) kept.MakeText();
  ingredients_.push_back({std::move(kept.column), std::move(kept.cells)});
}

}  // namespace asysonata
