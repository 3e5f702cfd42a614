#ifndef ASYSONATA_AGENT_FORMULA_PARSER_H_
#define ASYSONATA_AGENT_FORMULA_PARSER_H_

#include <cstddef>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/formula/expression.h"

namespace asysonata {

// docs/limits.md lists these. The second bounds the stack of whatever walks an expression.
inline constexpr size_t kMaxFormulaBytes = 65'536;
inline constexpr int kMaxFormulaNesting = 32;

struct FormulaSides {
  Expression left;
  Expression right;
};

// Checks only the syntax, which is R's, with R's precedence.
absl::StatusOr<FormulaSides> ParseSides(std::string_view formula);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FORMULA_PARSER_H_
