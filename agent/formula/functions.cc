#include "agent/formula/functions.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

constexpr std::pair<std::string_view, RowFunction> kRowFunctions[] = {{"log", [](double x) { return std::log(x); }},
                                                                      {"log1p", [](double x) { return std::log1p(x); }},
                                                                      {"log2", [](double x) { return std::log2(x); }},
                                                                      {"log10", [](double x) { return std::log10(x); }},
                                                                      {"exp", [](double x) { return std::exp(x); }},
                                                                      {"sqrt", [](double x) { return std::sqrt(x); }},
                                                                      {"abs", [](double x) { return std::abs(x); }}};

struct RefusedFunctions {
  const char* names;
  bool needs_pooled_rows;
  const char* advice;
};

constexpr RefusedFunctions kRefusedFunctions[] = {
    {"poly polym", true, "write the powers out, as in `x + I(x^2)`"},
    {"scale center standardize", true,
     "use fixed numbers, as in `I((x - 50)/10)`; `task: describe` gives the mean and sd"},
    {"ns bs s te ti lo rcs cr cc pspline", true,
     "use fixed knots, as in `x + I((x - 50) * (x > 50))`"},
    {"cut cut2 ntile quantile rank", true,
     "use fixed bounds, as in `I(x > 50)` or `factor((x > 40) + (x > 60))`"},
    {"mean median sd var min max sum range ave cumsum lag diff", true,
     "write the number in its place; `task: describe` gives the mean and sd"},
    {"frailty Error", true, "use `standard_errors: {cluster: COLUMN}`, or factor()"},
    {"relevel ordered", false, "use factor(), and choose its first level in data.reference"},
    {"cluster", false, "is not a term here; write `standard_errors: {cluster: COLUMN}`"},
    {"weights", false, "is not a term here; name the column in data.weights"},
    {"ifelse", false, "multiply by a comparison, as in `I(x * (x > 0))`"},
    {"interaction", false, "write `a:b`"},
    {"cbind Surv", false, "can only be the whole left side"},
    {"offset strata site factor as.factor C", false, "cannot stand inside another expression"}};

std::string WhyNotOffered(const std::string& name) {
  for (const RefusedFunctions& refused : kRefusedFunctions) {
    const std::vector<std::string> names = absl::StrSplit(refused.names, ' ');
    if (std::ranges::count(names, name) == 0) continue;
    const std::string_view advice = refused.advice;
    const bool is_predicate = advice.starts_with("can") || advice.starts_with("is ");
    return absl::StrCat(name, "() ",
                        refused.needs_pooled_rows
                            ? "needs the pooled rows, and would mean something else at each site; "
                        : is_predicate ? ""
                                       : "is not offered; ",
                        refused.advice);
  }
  std::vector<std::string> known = {"I",      "factor", "as.factor", "offset",
                                    "strata", "site",   "cbind",     "Surv"};
  for (const auto& [offered, function] : kRowFunctions) known.emplace_back(offered);
  return absl::StrCat("there is no function ", Quoted(name), "; the nearest is ",
                      Quoted(NearestWord(name, known)));
}

}  // namespace

RowFunction FindRowFunction(std::string_view name) {
  for (const auto& [offered, function] : kRowFunctions) {
    if (offered == name) return function;
  }
  return nullptr;
}

bool IsFactorCall(const Expression& expression) {
  return expression.IsCallOf("factor") || expression.IsCallOf("as.factor") ||
         expression.IsCallOf("C");
}

absl::Status CheckArguments(std::string_view formula, const Expression& call, size_t least,
                            size_t most) {
  const size_t count = call.operands.size();
  const auto has_keyword = [](const Expression& argument) { return !argument.keyword.empty(); };
  if (count >= least && count <= most && std::ranges::none_of(call.operands, has_keyword)) {
    return absl::OkStatus();
  }
  constexpr const char* kCounts[] = {"no argument", "one argument", "two arguments"};
  return FormulaError(
      formula, call.position,
      absl::StrCat(call.text, "() takes ", most > least ? "at least " : "", kCounts[least],
                   least > 0 ? ", with no `name =`" : "",
                   IsFactorCall(call) ? "; choose the first level in data.reference" : ""));
}

absl::Status CheckRowExpression(std::string_view formula, const Expression& expression) {
  const auto refuse = [&](const std::string& why) {
    return FormulaError(formula, expression.position, why);
  };
  if (expression.kind == Expression::Kind::kDot) {
    return refuse("`.` can only be a term of the right side");
  }
  if (expression.kind == Expression::Kind::kCall) {
    if (expression.text != "I" && FindRowFunction(expression.text) == nullptr) {
      return refuse(WhyNotOffered(expression.text));
    }
    RETURN_IF_ERROR(CheckArguments(formula, expression, 1, 1));
  }
  for (const std::string& sign : expression.operators) {
    if (sign == ":") return refuse("`:` joins terms; inside an expression, multiply with `*`");
    if (sign == "%in%") return refuse("`%in%` nests terms; in an expression, use `==` and `|`");
  }
  for (const Expression& operand : expression.operands) {
    RETURN_IF_ERROR(CheckRowExpression(formula, operand));
  }
  return absl::OkStatus();
}

}  // namespace asysonata
