#include "agent/formula/parser.h"

#include <numbers>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/formula/lexer.h"

namespace asysonata {
namespace {

// From the loosest to the tightest.
enum Precedence { kNoOperator, kOr, kAnd, kCompare, kAdd, kMultiply, kIn, kColon, kPower };

int PrecedenceOf(const FormulaToken& token) {
  if (token.kind != FormulaToken::Kind::kSign) return kNoOperator;
  const std::string& sign = token.text;
  if (sign == "|") return kOr;
  if (sign == "&") return kAnd;
  if (IsComparison(sign)) return kCompare;
  if (sign == "+" || sign == "-") return kAdd;
  if (sign == "*" || sign == "/") return kMultiply;
  if (sign.starts_with('%')) return kIn;
  if (sign == ":") return kColon;
  return sign == "^" ? kPower : kNoOperator;
}

// Precedence climbing. `depth` counts the brackets, unary operators and powers that are open.
class FormulaParser {
 public:
  FormulaParser(std::string_view formula, std::vector<FormulaToken> tokens)
      : formula_(formula), tokens_(std::move(tokens)) {}

  absl::StatusOr<FormulaSides> Sides() {
    FormulaSides sides;
    if (Sees("~")) return Error("the label is missing, as in `y ~ x`");
    ASSIGN_OR_RETURN(sides.left, Operation(kOr, 0));
    if (!Take("~")) return Error("expected `~` after the label, as in `y ~ x`");
    ASSIGN_OR_RETURN(sides.right, Operation(kOr, 0));
    if (next().kind == FormulaToken::Kind::kEnd) return sides;
    if (Sees(")")) return Error("this bracket was never opened");
    return Error(Sees("~") ? "a formula has only one `~`"
                           : "expected an operator such as `+`; a name with spaces or signs in it "
                             "needs back quotes");
  }

 private:
  const FormulaToken& next() const { return tokens_[at_]; }
  bool Sees(std::string_view sign, size_t ahead = 0) const {
    const FormulaToken& token = tokens_[at_ + ahead];
    return token.kind == FormulaToken::Kind::kSign && token.text == sign;
  }
  bool Take(std::string_view sign) {
    if (!Sees(sign)) return false;
    ++at_;
    return true;
  }
  bool SeesName() const {
    return next().kind == FormulaToken::Kind::kWord ||
           next().kind == FormulaToken::Kind::kQuotedName;
  }
  absl::Status Error(const std::string& why) const {
    return FormulaError(formula_, next().position, why);
  }

  absl::StatusOr<Expression> Operation(int loosest, int depth) {
    if (depth > kMaxFormulaNesting) {
      return Error(absl::StrCat("this is nested deeper than the limit of ", kMaxFormulaNesting));
    }
    ASSIGN_OR_RETURN(Expression left, Operand(depth));
    while (PrecedenceOf(next()) >= loosest) {
      ASSIGN_OR_RETURN(left, Chain(std::move(left), depth));
    }
    return left;
  }

  absl::StatusOr<Expression> Chain(Expression first, int depth) {
    const int precedence = PrecedenceOf(next());
    Expression chain{.kind = Expression::Kind::kChain, .position = first.position};
    chain.operands.push_back(std::move(first));
    while (PrecedenceOf(next()) == precedence) {
      if (precedence == kCompare && !chain.operators.empty()) {
        return Error("comparisons cannot be chained; join two with `&`");
      }
      chain.operators.push_back(tokens_[at_++].text);
      // A power groups from the right.
      ASSIGN_OR_RETURN(chain.operands.emplace_back(), precedence == kPower
                                                          ? Operation(kPower, depth + 1)
                                                          : Operation(precedence + 1, depth));
    }
    return chain;
  }

  absl::StatusOr<Expression> Operand(int depth) {
    const FormulaToken& token = next();
    Expression node{.text = token.text, .number = token.number, .position = token.position};
    if (Take("-") || Take("+") || Take("!")) {
      node.kind = Expression::Kind::kUnary;
      ASSIGN_OR_RETURN(node.operands.emplace_back(),
                       Operation(node.text == "!" ? kCompare : kPower, depth + 1));
    } else if (Take("(")) {
      node.kind = Expression::Kind::kParentheses;
      ASSIGN_OR_RETURN(node.operands.emplace_back(), Operation(kOr, depth + 1));
      RETURN_IF_ERROR(Close(node));
    } else if (token.kind == FormulaToken::Kind::kSign || token.kind == FormulaToken::Kind::kEnd) {
      return Error("expected a column, a number or a function");
    } else if (SeesName() && Sees("(", 1)) {
      at_ += 2;
      RETURN_IF_ERROR(Arguments(depth + 1, node));
    } else {
      ++at_;
      node.kind = KindOfLeaf(token);
      if (node.kind == Expression::Kind::kLogical) node.number = token.text == "TRUE" ? 1 : 0;
      if (node.IsPi()) node.number = std::numbers::pi;
    }
    return node;
  }

  static Expression::Kind KindOfLeaf(const FormulaToken& token) {
    if (token.kind == FormulaToken::Kind::kNumber) return Expression::Kind::kNumber;
    if (token.kind == FormulaToken::Kind::kText) return Expression::Kind::kText;
    if (token.kind == FormulaToken::Kind::kQuotedName || IsBareName(token.text)) {
      return Expression::Kind::kName;
    }
    if (token.text == "pi") return Expression::Kind::kNumber;
    return token.text == "." ? Expression::Kind::kDot : Expression::Kind::kLogical;
  }

  absl::Status Arguments(int depth, Expression& call) {
    call.kind = Expression::Kind::kCall;
    if (Take(")")) return absl::OkStatus();
    do {
      std::string keyword;
      if (SeesName() && Sees("=", 1)) {
        keyword = next().text;
        at_ += 2;
      }
      ASSIGN_OR_RETURN(call.operands.emplace_back(), Operation(kOr, depth));
      call.operands.back().keyword = std::move(keyword);
    } while (Take(","));
    return Close(call);
  }

  absl::Status Close(const Expression& opened) {
    if (Take(")")) return absl::OkStatus();
    if (next().kind != FormulaToken::Kind::kEnd) return Error("expected an operator or `)`");
    return FormulaError(formula_, opened.position, "this bracket is never closed");
  }

  const std::string_view formula_;
  const std::vector<FormulaToken> tokens_;
  size_t at_ = 0;
};

}  // namespace

absl::StatusOr<FormulaSides> ParseSides(std::string_view formula) {
  if (formula.size() > kMaxFormulaBytes) {
    return FormulaError(formula, 0,
                        absl::StrCat("it is longer than the limit of ", kMaxFormulaBytes,
                                     " bytes; `.` stands for all other columns"));
  }
  if (!IsUtf8(formula)) return FormulaError(formula, 0, "it is not UTF-8");
  ASSIGN_OR_RETURN(std::vector<FormulaToken> tokens, SplitFormula(formula));
  return FormulaParser(formula, std::move(tokens)).Sides();
}

}  // namespace asysonata
