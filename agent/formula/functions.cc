#include "agent/formula/functions.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

struct NamedRowFunction {
  std::string_view name;
  RowFunction function;
};

constexpr NamedRowFunction kRowFunctions[] = {
    {"log", [](double x) { return std::log(x); }},
    {"log1p", [](double x) { return std::log1p(x); }},
    {"log2", [](double x) { return std::log2(x); }},
    {"log10", [](double x) { return std::log10(x); }},
    {"exp", [](double x) { return std::exp(x); }},
    {"sqrt", [](double x) { return std::sqrt(x); }},
    {"abs", [](double x) { return std::abs(x); }},
    {"sin", [](double x) { return std::sin(x); }},
    {"cos", [](double x) { return std::cos(x); }},
    {"floor", [](double x) { return std::floor(x); }},
    {"ceiling", [](double x) { return std::ceil(x); }},
    {"round", [](double x) { return std::nearbyint(x); }},
    {"as.integer", [](double x) { return std::trunc(x); }},
    {"as.numeric", [](double x) { return x; }},
};

// As R 4 does: the nearer of the two candidates as doubles, and the even one if they tie.
double RoundToDigits(double x, double digits) {
  if (std::isnan(digits)) return digits;
  digits = std::floor(digits + 0.5);
  const double scale = std::pow(10.0, std::abs(digits));
  if (!std::isfinite(x) || x == 0) return x;
  if (std::isinf(scale)) return digits > 0 ? x : 0;
  if (digits <= 0) return std::nearbyint(x / scale) * scale;
  const double size = std::abs(x);
  if (digits + std::log10(size) > std::numeric_limits<double>::digits10) return x;
  const double whole = std::floor(size * scale);
  const double down = whole / scale;
  const double up = std::ceil(size * scale) / scale;
  const bool goes_down =
      size - down < up - size || (size - down == up - size && std::fmod(whole, 2) == 0);
  return std::copysign(goes_down ? down : up, x);
}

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
    {"is.na complete.cases", false,
     "rows with a missing cell are dropped before the formula sees them; to keep them, fill the "
     "cells in the file"},
    {"as.Date as.POSIXct", false, "write the date itself in quotes, as in `seen > \"2024-03-01\"`"},
    {"interaction", false, "write `a:b`"},
    {"cbind Surv", false, "can only be the whole left side"},
    {"offset strata site factor as.factor C", false, "cannot stand inside another expression"}};

// Whether at most one letter is added, left out or changed, or two neighbours are swapped.
bool IsOneSlipApart(std::string_view a, std::string_view b) {
  const size_t same = std::ranges::mismatch(a, b).in1 - a.begin();
  a.remove_prefix(same);
  b.remove_prefix(same);
  while (!a.empty() && !b.empty() && a.back() == b.back()) {
    a.remove_suffix(1);
    b.remove_suffix(1);
  }
  return (a.size() <= 1 && b.size() <= 1) ||
         (a.size() == 2 && b.size() == 2 && a[0] == b[1] && a[1] == b[0]);
}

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
  std::vector<std::string> known = {"I",     "factor", "as.factor", "offset", "strata", "site",
                                    "cbind", "Surv",   "ifelse",    "pmin",   "pmax"};
  for (const auto& [offered, function] : kRowFunctions) known.emplace_back(offered);
  const std::string_view nearest = NearestWord(name, known);
  // These are other functions of R, and no slips.
  constexpr std::string_view kOthers[] = {"asin", "acos", "sinh", "cosh", "sign", "logb"};
  const bool is_slip = name.size() > 2 && std::ranges::count(kOthers, name) == 0 &&
                       IsOneSlipApart(FoldName(name), FoldName(nearest));
  return absl::StrCat("there is no function ", Quoted(name),
                      is_slip ? "; the nearest is " + Quoted(nearest)
                              : "; those offered are " + absl::StrJoin(known, ", "));
}

absl::Status CheckCall(std::string_view formula, Expression call) {
  const std::string& name = call.text;
  if (name == "I") return CheckArguments(formula, call, 1, 1);
  if (name == "ifelse") {
    RETURN_IF_ERROR(CheckArguments(formula, call, 3, 3));
  } else if (name == "round") {
    if (call.operands.size() == 2 && call.operands[1].keyword == "digits")
      call.operands[1].keyword.clear();
    if (!CheckArguments(formula, call, 1, 2).ok()) {
      return FormulaError(formula, call.position, "write `round(x)` or `round(x, digits)`");
    }
  } else if (FindJoiningFunction(name) != nullptr) {
    RETURN_IF_ERROR(CheckArguments(formula, call, 2, SIZE_MAX));
  } else if (FindRowFunction(name) != nullptr) {
    RETURN_IF_ERROR(CheckArguments(formula, call, 1, 1));
  } else {
    return FormulaError(formula, call.position, WhyNotOffered(name));
  }
  const auto text = std::ranges::find(call.operands, Expression::Kind::kText, &Expression::kind);
  if (text == call.operands.end()) return absl::OkStatus();
  return FormulaError(
      formula, text->position,
      name + "() takes numbers here, and no text; factor() makes categories of numbers");
}

}  // namespace

RowFunction FindRowFunction(std::string_view name) {
  for (const auto& [offered, function] : kRowFunctions) {
    if (offered == name) return function;
  }
  return nullptr;
}

RowOperator FindJoiningFunction(std::string_view name) {
  if (name == "pmin") return [](double a, double b) { return std::isnan(b) ? b : std::min(a, b); };
  if (name == "pmax") return [](double a, double b) { return std::isnan(b) ? b : std::max(a, b); };
  return name == "round" ? RoundToDigits : nullptr;
}

double FlooredRemainder(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

double FlooredQuotient(double a, double b) {
  const double rest = FlooredRemainder(a, b);
  return std::isfinite(rest) ? std::round((a - rest) / b) : std::floor(a / b);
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
  constexpr const char* kCounts[] = {"no argument", "one argument", "two arguments",
                                     "three arguments"};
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
  if (expression.kind == Expression::Kind::kCall) RETURN_IF_ERROR(CheckCall(formula, expression));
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
