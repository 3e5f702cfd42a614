#include "agent/formula/expression.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "agent/base/text.h"
#include "agent/formula/lexer.h"

namespace asysonata {
namespace {

constexpr size_t kExcerptCharacters = 30;

// R keeps 15 digits, and uses an exponent only where that is shorter.
std::string DeparseNumber(double number) {
  const std::string full = absl::StrFormat("%.14e", number);
  const size_t mark = full.find('e');
  std::string mantissa = full.substr(0, full.find_last_not_of('0', mark - 1) + 1);
  const int decimals = static_cast<int>(mantissa.size()) - 2;
  if (decimals == 0) mantissa.pop_back();
  const int exponent = std::atoi(&full[mark + 1]);
  const std::string scientific = mantissa + full.substr(mark);
  const std::string fixed = absl::StrFormat("%.*f", std::max(decimals - exponent, 0), number);
  return fixed.size() <= scientific.size() ? fixed : scientific;
}

std::string Enclosed(const std::string& text, const std::string& quote) {
  return quote + absl::StrReplaceAll(text, {{"\\", "\\\\"}, {quote, "\\" + quote}}) + quote;
}

std::string DeparseName(const std::string& name) {
  return IsBareName(name) ? name : Enclosed(name, "`");
}

std::string DeparseCall(const Expression& call) {
  std::string text = DeparseName(call.text) + "(";
  for (const Expression& argument : call.operands) {
    absl::StrAppend(&text, &argument == call.operands.data() ? "" : ", ",
                    argument.keyword.empty() ? "" : DeparseName(argument.keyword) + " = ",
                    Deparse(argument));
  }
  return text + ")";
}

std::string DeparseChain(const Expression& chain) {
  std::string text = Deparse(chain.operands[0]);
  for (size_t k = 0; k < chain.operators.size(); ++k) {
    const std::string& sign = chain.operators[k];
    const char* gap = sign == "/" || sign == "^" || sign == ":" || IsWholeDivision(sign) ? "" : " ";
    absl::StrAppend(&text, gap, sign, gap, Deparse(chain.operands[k + 1]));
  }
  return text;
}

}  // namespace

std::string Deparse(const Expression& expression) {
  switch (expression.kind) {
    case Expression::Kind::kNumber:
      return expression.IsPi() ? "pi" : DeparseNumber(expression.number);
    case Expression::Kind::kLogical:
      return expression.number != 0 ? "TRUE" : "FALSE";
    case Expression::Kind::kText:
      return Enclosed(expression.text, "\"");
    case Expression::Kind::kName:
      return DeparseName(expression.text);
    case Expression::Kind::kDot:
      return ".";
    case Expression::Kind::kCall:
      return DeparseCall(expression);
    case Expression::Kind::kParentheses:
      return "(" + Deparse(expression.operands[0]) + ")";
    case Expression::Kind::kUnary:
      return expression.text + Deparse(expression.operands[0]);
    case Expression::Kind::kChain:
      break;
  }
  return DeparseChain(expression);
}

bool IsComparison(std::string_view sign) {
  return sign == "<" || sign == "<=" || sign == ">" || sign == ">=" || sign == "==" || sign == "!=";
}

bool IsWholeDivision(std::string_view sign) { return sign == "%%" || sign == "%/%"; }

absl::Status FormulaError(std::string_view formula, size_t position, const std::string& why) {
  size_t character = 1;
  for (std::string_view before = formula.substr(0, position); !before.empty(); ++character) {
    TakeCodePoint(before);
  }
  const std::string_view rest = formula.substr(position);
  std::string_view beyond = rest;
  for (size_t k = 0; k < kExcerptCharacters && !beyond.empty(); ++k) TakeCodePoint(beyond);
  const std::string_view excerpt = TrimPadding(rest.substr(0, rest.size() - beyond.size()));
  return absl::InvalidArgumentError(absl::StrCat(
      "at character ", character, ", ", excerpt.empty() ? "its end" : Quoted(excerpt), ": ", why));
}

}  // namespace asysonata
