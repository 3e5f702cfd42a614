#ifndef ASYSONATA_AGENT_FORMULA_TERMS_H_
#define ASYSONATA_AGENT_FORMULA_TERMS_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/formula/expression.h"

// The right side of a formula as a list of terms, by the rules of R's terms.formula().
namespace asysonata {

// docs/limits.md lists it.
inline constexpr size_t kMaxFormulaTerms = 20'000;

// Something that has a value in each row: a column of R's model frame.
struct Variable {
  enum class Kind { kValue, kFactor, kSite };

  Kind kind = Kind::kValue;
  Expression value;   // Without any factor() around it.
  std::string name;   // Tells it from the others, as in "factor(ward)" and "site()".
  std::string title;  // In the names of features, as in "ward" and "site".
  size_t position = 0;

  bool is_column() const { return kind == Kind::kValue && value.kind == Expression::Kind::kName; }
};

absl::StatusOr<Variable> MakeVariable(std::string_view formula, const Expression& expression);

// The positions of the variables that it multiplies, ascending.
using Term = std::vector<int>;

struct RightSide {
  // In the order in which they are first named. Some may be in no term, as in `. - id`.
  std::vector<Variable> variables;
  std::vector<Term> terms;  // By degree, and then as written.
  std::vector<Expression> offsets;
  std::vector<Expression> strata;
  bool intercept = true;
  bool has_dot = false;
};

// `dot` holds the columns that `.` stands for.
absl::StatusOr<RightSide> ExpandTerms(std::string_view formula, const Expression& right,
                                      std::span<const std::string> dot);

// For each variable of each term, whether its first level goes without a feature, as R's
// model.matrix() decides. `levels` counts those of each variable, and is zero for a number.
std::vector<std::vector<bool>> ChooseContrasts(const std::vector<Term>& terms,
                                               std::span<const size_t> levels, bool intercept);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FORMULA_TERMS_H_
