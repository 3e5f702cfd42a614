#ifndef ASYSONATA_AGENT_FORMULA_EXPRESSION_H_
#define ASYSONATA_AGENT_FORMULA_EXPRESSION_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace asysonata {

// A piece of R's syntax, as it was written.
struct Expression {
  enum class Kind {
    kNumber,
    kLogical,
    kText,
    kName,
    kDot,
    kCall,
    kParentheses,
    kUnary,
    // Operators of one precedence, applied from the left. It is one node however long it is, so
    // that a tree is only as deep as its text is nested.
    kChain,
  };

  Kind kind = Kind::kNumber;
  std::string text;  // A name, a quoted text, a function or a unary operator.
  double number = 0;
  std::vector<Expression> operands;
  std::vector<std::string> operators;  // Of a chain: one fewer than its operands.
  std::string keyword;                 // Of an argument that is given as `keyword = value`.
  size_t position = 0;                 // In bytes, from the start of the formula.

  bool IsCallOf(std::string_view function) const { return kind == Kind::kCall && text == function; }
  bool IsPi() const { return kind == Kind::kNumber && text == "pi"; }
};

// As R's deparse() writes it.
std::string Deparse(const Expression& expression);

bool IsComparison(std::string_view sign);
// `%%` or `%/%`.
bool IsWholeDivision(std::string_view sign);

// An error about the place `position` of `formula`, which it quotes.
absl::Status FormulaError(std::string_view formula, size_t position, const std::string& why);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FORMULA_EXPRESSION_H_
