#ifndef ASYSONATA_AGENT_FORMULA_FORMULA_H_
#define ASYSONATA_AGENT_FORMULA_FORMULA_H_

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/formula/expression.h"
#include "agent/formula/terms.h"

namespace asysonata {

struct Response {
  enum class Kind {
    kValue,     // One part.
    kFactor,    // One part, whose values are classes.
    kCounts,    // The successes and the failures.
    kSurvival,  // The start if there is one, the stop and the event.
  };

  Kind kind = Kind::kValue;
  std::vector<Expression> parts;
  std::string name;  // A column's, or the left side as R writes it.
};

// A model formula, with the meaning that it has in R.
struct Formula {
  std::string text;  // As R writes it, so that spacing does not count.
  Response response;
  RightSide right;
};

// `dot` holds the columns that `.` stands for. An error quotes its place in `text`.
absl::StatusOr<Formula> ParseFormula(std::string_view text, std::span<const std::string> dot = {});

struct ColumnUse {
  std::string name;
  // It is only made a category, or compared with quoted text, so it need hold no numbers.
  bool as_text = false;
};

// Collects the columns that some parts of a formula name, each once.
class ColumnUses {
 public:
  void Add(const Expression& expression, bool as_text = false);
  void Add(const Variable& variable) {
    Add(variable.value, variable.kind == Variable::Kind::kFactor);
  }
  void Add(const Response& response);

  const std::vector<ColumnUse>& list() const { return list_; }

 private:
  std::vector<ColumnUse> list_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FORMULA_FORMULA_H_
