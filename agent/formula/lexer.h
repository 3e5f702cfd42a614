#ifndef ASYSONATA_AGENT_FORMULA_LEXER_H_
#define ASYSONATA_AGENT_FORMULA_LEXER_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace asysonata {

struct FormulaToken {
  enum class Kind { kNumber, kText, kWord, kQuotedName, kSign, kEnd };

  Kind kind = Kind::kEnd;
  std::string text;  // Without its quotes.
  double number = 0;
  size_t position = 0;
};

// The last is of kind kEnd.
absl::StatusOr<std::vector<FormulaToken>> SplitFormula(std::string_view formula);

// Whether a column's name can be written without back quotes.
bool IsBareName(std::string_view name);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FORMULA_LEXER_H_
