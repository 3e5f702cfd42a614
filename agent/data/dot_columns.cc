#include "agent/data/dot_columns.h"

#include <algorithm>

#include "agent/base/text.h"

namespace asysonata {

std::vector<std::string> DotColumns(const Spec& spec, const Formula& formula,
                                    std::vector<std::string> names) {
  const auto remove = [&](const std::string& name) {
    const std::string folded = FoldName(name);
    if (std::erase(names, name) > 0) return;
    std::erase_if(names, [&](const std::string& other) { return FoldName(other) == folded; });
  };
  ColumnUses left;
  left.Add(formula.response);
  for (const ColumnUse& use : left.list()) remove(use.name);
  for (const std::string& name : spec.data.ignore) remove(name);
  remove(spec.data.weights.value_or(""));
  remove(spec.model.errors.cluster);
  return names;
}

std::vector<std::string> DotColumnsOfFrame(const Spec& spec, const Formula& formula,
                                           std::vector<std::string> names) {
  // Only a variable that the formula names can be in the frame without being in the dot.
  std::vector<std::string> named;
  named.reserve(formula.right.variables.size());
  for (const Variable& variable : formula.right.variables) named.push_back(variable.name);
  const std::vector<std::string> allowed = DotColumns(spec, formula, named);
  for (const Variable& variable : formula.right.variables) {
    if (variable.is_column() && std::ranges::count(allowed, variable.name) > 0) continue;
    std::erase(names, variable.name);
  }
  return names;
}

}  // namespace asysonata
