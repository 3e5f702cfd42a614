#ifndef ASYSONATA_AGENT_DATA_ROW_EVALUATOR_H_
#define ASYSONATA_AGENT_DATA_ROW_EVALUATOR_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/table.h"
#include "agent/formula/expression.h"

namespace asysonata {

// The value of an expression in each row of a table.
struct RowValues {
  enum class Type { kNumber, kLogical, kText };

  Type type = Type::kNumber;
  TableColumn column;      // Its name, and its texts.
  Vector cells;            // As cell.h describes them; a logical value is 0 or 1.
  bool is_quoted = false;  // A text that the formula itself gives.

  // Turns numbers and logical values into texts.
  void MakeText();
};

// Computes a formula's expressions as R does. They must have passed CheckRowExpression.
class RowEvaluator {
 public:
  // `table` must outlive it.
  explicit RowEvaluator(const Table& table) : table_(table) {}

  // Any cell may be NaN or infinite.
  absl::StatusOr<RowValues> Evaluate(const Expression& expression);
  // A number that is not finite is an error that names its line.
  absl::StatusOr<RowValues> Finite(const Expression& expression);
  // So is a text.
  absl::StatusOr<Vector> Numbers(const Expression& expression);

  // Makes 1 and 0 of a text that is only TRUE and FALSE, and leaves any other as it is.
  absl::Status CountTruths(RowValues& values) const;

  // The columns that were read, and each step of the work so far that had at most two values.
  std::vector<Ingredient> TakeIngredients() { return std::move(ingredients_); }

 private:
  absl::StatusOr<RowValues> Compute(const Expression& expression);
  absl::StatusOr<RowValues> Column(const std::string& name) const;
  absl::StatusOr<RowValues> Apply(const Expression& call);
  absl::StatusOr<RowValues> Join(const Expression& call);
  absl::StatusOr<RowValues> IfElse(const Expression& call);
  absl::StatusOr<RowValues> Fold(const Expression& chain);
  absl::StatusOr<RowValues> Operand(const Expression& chain, size_t index, bool has_date);
  absl::Status MakeDays(RowValues& values, bool only_equality) const;
  absl::Status CompareTexts(const std::string& sign, RowValues& left, RowValues& right) const;
  absl::Status MakeNumbers(RowValues& values) const;
  std::string CellsBehind(const Expression& expression, size_t row) const;
  void Remember(const RowValues& values, bool is_column);

  const Table& table_;
  std::vector<Ingredient> ingredients_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_ROW_EVALUATOR_H_
