#ifndef ASYSONATA_AGENT_FORMULA_FUNCTIONS_H_
#define ASYSONATA_AGENT_FORMULA_FUNCTIONS_H_

#include <string_view>

#include "absl/status/status.h"
#include "agent/formula/expression.h"

// What a formula may compute from the cells of one row.
namespace asysonata {

using RowFunction = double (*)(double);

// Null if no function of one number has this name.
RowFunction FindRowFunction(std::string_view name);

using RowOperator = double (*)(double, double);

// Null unless this names pmin(), pmax() or round(), which join their arguments from the left.
RowOperator FindJoiningFunction(std::string_view name);

// R's `%%` and `%/%`: the quotient is rounded down, so the remainder has the sign of `b`.
double FlooredRemainder(double a, double b);
double FlooredQuotient(double a, double b);

// factor(), or another name for it.
bool IsFactorCall(const Expression& expression);

// Whether `expression`, a part of `formula`, can be computed from each row by itself.
absl::Status CheckRowExpression(std::string_view formula, const Expression& expression);

// Whether `call` has from `least` to `most` arguments, none of them with a keyword.
absl::Status CheckArguments(std::string_view formula, const Expression& call, size_t least,
                            size_t most);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FORMULA_FUNCTIONS_H_
