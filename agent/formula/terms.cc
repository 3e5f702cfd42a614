#include "agent/formula/terms.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/formula/functions.h"

namespace asysonata {
namespace {

// Counts the variables of every term that is formed, repeats too, so that a short formula cannot
// take long to expand.
constexpr int64_t kMostExpansionSteps = 4'000'000;

Term Joined(const Term& a, const Term& b) {
  Term both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

Expression FactorOf(const Expression& value) {
  return {.kind = Expression::Kind::kCall, .text = "factor", .operands = {value}};
}

// Terms in order, without repeats.
class TermList {
 public:
  const std::vector<Term>& terms() const { return terms_; }

  void Add(Term term) {
    if (known_.insert(term).second) terms_.push_back(std::move(term));
  }
  void Remove(const TermList& other) {
    for (const Term& term : other.terms_) known_.erase(term);
    std::erase_if(terms_, [&](const Term& term) { return other.known_.contains(term); });
  }
  Term AllVariables() const {
    std::set<int> all;
    for (const Term& term : terms_) all.insert(term.begin(), term.end());
    return {all.begin(), all.end()};
  }

 private:
  std::vector<Term> terms_;
  std::set<Term> known_;
};

class TermExpander {
 public:
  TermExpander(std::string_view formula, std::span<const std::string> dot)
      : formula_(formula), dot_(dot) {}

  absl::StatusOr<RightSide> Run(const Expression& right) {
    ASSIGN_OR_RETURN(const TermList list, Expand(right, {}));
    side_.terms = list.terms();
    std::ranges::stable_sort(side_.terms, {}, &Term::size);
    return std::move(side_);
  }

 private:
  struct Context {
    bool removed = false;     // After a minus.
    bool in_product = false;  // Under any operator but plus and minus.
  };

  absl::Status Error(const Expression& at, const std::string& why) const {
    return FormulaError(formula_, at.position, why);
  }

  absl::StatusOr<TermList> Expand(const Expression& node, Context context) {
    if (node.kind == Expression::Kind::kParentheses) return Expand(node.operands[0], context);
    if (node.kind == Expression::Kind::kChain) return ExpandChain(node, context);
    if (node.kind == Expression::Kind::kDot) return ExpandDot(node);
    if (node.kind == Expression::Kind::kUnary && node.text != "!") {
      if (node.text == "+") return Expand(node.operands[0], context);
      context.removed = !context.removed;
      RETURN_IF_ERROR(Expand(node.operands[0], context).status());
    } else if (node.kind == Expression::Kind::kNumber && !node.IsPi()) {
      if (context.in_product || (node.number != 0 && node.number != 1)) {
        return Error(node, "a number is no term; put arithmetic inside I(), as in `I(2 * x)`");
      }
      side_.intercept = (node.number == 1) != context.removed;
    } else if (node.IsCallOf("offset") || node.IsCallOf("strata")) {
      RETURN_IF_ERROR(NoteSpecial(node, context));
    } else {
      return Single(node);
    }
    return TermList();
  }

  absl::StatusOr<TermList> ExpandDot(const Expression& node) {
    side_.has_dot = true;
    TermList list;
    for (const std::string& name : dot_) {
      ASSIGN_OR_RETURN(
          const int variable,
          Install({.kind = Expression::Kind::kName, .text = name, .position = node.position}));
      RETURN_IF_ERROR(Add(node, {variable}, list));
    }
    return list;
  }

  absl::StatusOr<TermList> Single(const Expression& node) {
    ASSIGN_OR_RETURN(const int variable, Install(node));
    TermList list;
    list.Add({variable});
    return list;
  }

  absl::StatusOr<int> Install(const Expression& node) {
    ASSIGN_OR_RETURN(Variable variable, MakeVariable(formula_, node));
    const auto [entry, is_new] = positions_.try_emplace(
        std::pair(variable.name, variable.is_column()), static_cast<int>(side_.variables.size()));
    if (is_new) side_.variables.push_back(std::move(variable));
    return entry->second;
  }

  absl::Status NoteSpecial(const Expression& call, Context context) {
    const bool is_offset = call.text == "offset";
    RETURN_IF_ERROR(CheckArguments(formula_, call, 1, is_offset ? 1 : SIZE_MAX));
    if (context.in_product || context.removed) {
      std::string why = call.text + "() can only be added to the other terms, with `+`";
      if (!is_offset && context.in_product) {
        why += "; for a slope of x in each stratum, write `x";
        for (const Expression& argument : call.operands) {
          absl::StrAppend(&why, ":",
                          Deparse(IsFactorCall(argument) ? argument : FactorOf(argument)));
        }
        absl::StrAppend(&why, " + ", Deparse(call), "`");
      }
      return Error(call, why);
    }
    // As any other term, one that is repeated counts once.
    if (!specials_.insert(Deparse(call)).second) return absl::OkStatus();
    if (is_offset) {
      side_.offsets.push_back(call.operands[0]);
      return CheckRowExpression(formula_, call.operands[0]);
    }
    for (const Expression& argument : call.operands) {
      ASSIGN_OR_RETURN(Variable variable, MakeVariable(formula_, argument));
      // Every site is a stratum already.
      if (variable.kind != Variable::Kind::kSite) side_.strata.push_back(std::move(variable.value));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<TermList> ExpandChain(const Expression& chain, Context context) {
    const std::string& first = chain.operators[0];
    if (first == "|") {
      return Error(chain,
                   "random effects need the pooled rows, and are not offered; use site(), "
                   "factor(), or `standard_errors: {cluster: COLUMN}`. For `or`, write `I(a | b)`");
    }
    if (first == "&" || IsComparison(first) ||
        std::ranges::any_of(chain.operators, IsWholeDivision)) {
      return Single(chain);
    }
    context.in_product |= first != "+" && first != "-";
    ASSIGN_OR_RETURN(TermList left, Expand(chain.operands[0], context));
    if (first == "^") return Power(left, chain.operands[1]);
    for (size_t k = 0; k < chain.operators.size(); ++k) {
      const std::string& sign = chain.operators[k];
      const Expression& operand = chain.operands[k + 1];
      ASSIGN_OR_RETURN(const TermList right,
                       Expand(operand, {context.removed != (sign == "-"), context.in_product}));
      ASSIGN_OR_RETURN(left, Combine(operand, sign, std::move(left), right));
    }
    return left;
  }

  absl::StatusOr<TermList> Combine(const Expression& at, const std::string& sign, TermList left,
                                   const TermList& right) {
    if (sign != "+") RETURN_IF_ERROR(Spend(at, left.terms().size()));
    if (sign == "-") {
      left.Remove(right);
      return left;
    }
    if (sign == ":") return Products(at, left.terms(), right.terms());
    if (sign == "%in%") return Products(at, left.terms(), {right.AllVariables()});
    TermList products;
    if (sign != "+") {
      ASSIGN_OR_RETURN(products, sign == "*" ? Products(at, left.terms(), right.terms())
                                             : Products(at, {left.AllVariables()}, right.terms()));
    }
    if (sign != "/") {
      for (const Term& term : right.terms()) RETURN_IF_ERROR(Add(at, term, left));
    }
    for (const Term& term : products.terms()) RETURN_IF_ERROR(Add(at, term, left));
    return left;
  }

  absl::StatusOr<TermList> Products(const Expression& at, const std::vector<Term>& left,
                                    const std::vector<Term>& right) {
    TermList products;
    for (const Term& a : left) {
      for (const Term& b : right) RETURN_IF_ERROR(Add(at, Joined(a, b), products));
    }
    return products;
  }

  absl::StatusOr<TermList> Power(const TermList& base, const Expression& exponent) {
    const double power = exponent.number;
    if (exponent.kind != Expression::Kind::kNumber || power < 1 || power != std::floor(power)) {
      return Error(exponent,
                   "`^` crosses terms, and takes a whole number from 1; for a power of a column "
                   "write `I(x^0.5)`");
    }
    // No product has more factors than there are terms.
    const auto factors = static_cast<size_t>(std::min<double>(power, base.terms().size()));
    TermList crossed = base;
    for (size_t k = 1; k < factors; ++k) {
      ASSIGN_OR_RETURN(crossed, Products(exponent, base.terms(), crossed.terms()));
    }
    return crossed;
  }

  absl::Status Add(const Expression& at, Term term, TermList& list) {
    RETURN_IF_ERROR(Spend(at, term.size()));
    list.Add(std::move(term));
    if (list.terms().size() <= kMaxFormulaTerms) return absl::OkStatus();
    return Error(at,
                 absl::StrCat("this makes more than the limit of ", kMaxFormulaTerms, " terms"));
  }

  absl::Status Spend(const Expression& at, size_t steps) {
    steps_ += static_cast<int64_t>(steps);
    if (steps_ <= kMostExpansionSteps) return absl::OkStatus();
    return Error(at, "this passes the limit on the work of expanding terms");
  }

  const std::string_view formula_;
  const std::span<const std::string> dot_;
  RightSide side_;
  std::map<std::pair<std::string, bool>, int> positions_;
  std::set<std::string> specials_;
  int64_t steps_ = 0;
};

bool NamesAColumn(const Expression& expression) {
  return expression.kind == Expression::Kind::kName ||
         std::ranges::any_of(expression.operands, NamesAColumn);
}

}  // namespace

absl::StatusOr<Variable> MakeVariable(std::string_view formula, const Expression& expression) {
  const bool is_factor = IsFactorCall(expression);
  if (is_factor) RETURN_IF_ERROR(CheckArguments(formula, expression, 1, 1));
  const Expression& value = is_factor ? expression.operands[0] : expression;
  if (value.IsCallOf("site")) {
    RETURN_IF_ERROR(CheckArguments(formula, value, 0, 0));
    return Variable{Variable::Kind::kSite, {}, "site()", "site", expression.position};
  }
  RETURN_IF_ERROR(CheckRowExpression(formula, value));
  if (!NamesAColumn(value)) {
    return FormulaError(formula, value.position,
                        "this names no column; a name is written bare or in back quotes, which a "
                        "column called pi needs");
  }
  const std::string title = value.kind == Expression::Kind::kName ? value.text : Deparse(value);
  return Variable{is_factor ? Variable::Kind::kFactor : Variable::Kind::kValue, value,
                  is_factor ? "factor(" + Deparse(value) + ")" : title, title, expression.position};
}

absl::StatusOr<RightSide> ExpandTerms(std::string_view formula, const Expression& right,
                                      std::span<const std::string> dot) {
  return TermExpander(formula, dot).Run(right);
}

// A variable has contrasts if the rest of its term is empty, or lies within an earlier term.
std::vector<std::vector<bool>> ChooseContrasts(const std::vector<Term>& terms,
                                               std::span<const size_t> levels, bool intercept) {
  std::vector<std::vector<bool>> contrasts;
  std::vector<std::vector<const Term*>> earlier_with(levels.size());
  // Without an intercept, the first category stands in for it with all of its levels.
  bool spans_constant = intercept;
  for (const Term& term : terms) {
    std::vector<bool>& coded = contrasts.emplace_back();
    for (const int variable : term) {
      Term rest = term;
      std::erase(rest, variable);
      const auto holds_rest = [&](const Term* other) {
        return std::ranges::includes(*other, rest);
      };
      const bool stands_in = levels[variable] > 0 && !std::exchange(spans_constant, true);
      coded.push_back(levels[variable] > 0 && !stands_in &&
                      (rest.empty() || std::ranges::any_of(earlier_with[rest[0]], holds_rest)));
    }
    for (const int variable : term) earlier_with[variable].push_back(&term);
  }
  return contrasts;
}

}  // namespace asysonata
