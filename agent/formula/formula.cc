#include "agent/formula/formula.h"

#include <algorithm>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/formula/functions.h"
#include "agent/formula/parser.h"

namespace asysonata {
namespace {

// The arguments in the order of Response::parts. Those with a keyword take their places first.
absl::StatusOr<std::vector<Expression>> SurvivalParts(std::string_view text,
                                                      const Expression& call) {
  const absl::Status misuse =
      FormulaError(text, call.position, "write `Surv(time, event)` or `Surv(start, stop, event)`");
  const size_t count = call.operands.size();
  if (count != 2 && count != 3) return misuse;
  std::vector<std::string> keywords = {"time", "time2", "event"};
  if (count == 2) keywords.erase(keywords.begin() + 1);
  std::vector<const Expression*> places(count);
  for (const Expression& argument : call.operands) {
    if (argument.keyword.empty()) continue;
    const size_t place = std::ranges::find(keywords, argument.keyword) - keywords.begin();
    if (place == count || places[place] != nullptr) return misuse;
    places[place] = &argument;
  }
  for (const Expression& argument : call.operands) {
    if (argument.keyword.empty()) *std::ranges::find(places, nullptr) = &argument;
  }
  std::vector<Expression> parts;
  parts.reserve(count);
  for (const Expression* argument : places) parts.push_back(*argument);
  return parts;
}

absl::StatusOr<Response> ReadResponse(std::string_view text, const Expression& left) {
  Response response{.name = Deparse(left)};
  if (left.IsCallOf("cbind")) {
    RETURN_IF_ERROR(CheckArguments(text, left, 2, 2));
    response.kind = Response::Kind::kCounts;
    response.parts = left.operands;
  } else if (left.IsCallOf("Surv")) {
    response.kind = Response::Kind::kSurvival;
    ASSIGN_OR_RETURN(response.parts, SurvivalParts(text, left));
  } else {
    ASSIGN_OR_RETURN(Variable variable, MakeVariable(text, left));
    if (variable.kind == Variable::Kind::kSite) {
      return FormulaError(text, left.position, "site() cannot be the label");
    }
    if (variable.kind == Variable::Kind::kFactor) response.kind = Response::Kind::kFactor;
    response.name = variable.name;
    response.parts.push_back(std::move(variable.value));
  }
  for (const Expression& part : response.parts) RETURN_IF_ERROR(CheckRowExpression(text, part));
  return response;
}

}  // namespace

absl::StatusOr<Formula> ParseFormula(std::string_view text, std::span<const std::string> dot) {
  ASSIGN_OR_RETURN(const FormulaSides sides, ParseSides(text));
  Formula formula{.text = Deparse(sides.left) + " ~ " + Deparse(sides.right)};
  ASSIGN_OR_RETURN(formula.response, ReadResponse(text, sides.left));
  ASSIGN_OR_RETURN(formula.right, ExpandTerms(text, sides.right, dot));
  for (const Term& term : formula.right.terms) {
    const Variable& variable = formula.right.variables[term[0]];
    if (term.size() > 1 || variable.name != formula.response.name) continue;
    return FormulaError(text, variable.position, "the label cannot also be a term");
  }
  return formula;
}

void ColumnUses::Add(const Expression& expression, bool as_text) {
  if (expression.kind == Expression::Kind::kName) {
    const auto known = std::ranges::find(list_, expression.text, &ColumnUse::name);
    if (known == list_.end()) return list_.push_back({expression.text, as_text});
    known->as_text &= as_text;
  }
  const bool beside_text =
      expression.kind == Expression::Kind::kChain &&
      std::ranges::count(expression.operands, Expression::Kind::kText, &Expression::kind) > 0;
  for (const Expression& operand : expression.operands) Add(operand, beside_text);
}

void ColumnUses::Add(const Response& response) {
  for (const Expression& part : response.parts) Add(part, response.kind == Response::Kind::kFactor);
}

}  // namespace asysonata
