#include "agent/data/term_encoding.h"

#include <unordered_map>
#include <utility>

#include "agent/base/large_pages.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/formula/formula.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// For each variable its column, or -1 if it is in no term.
absl::StatusOr<std::vector<int>> ColumnsOfVariables(const RightSide& right, Encoding& encoding) {
  std::unordered_map<std::string, int> unmatched;
  for (int k = 0; k < std::ssize(encoding.columns); ++k) unmatched[encoding.columns[k].name] = k;
  std::vector<int> columns(right.variables.size(), -1);
  size_t matched = 0;
  for (const Term& term : right.terms) {
    for (const int index : term) {
      if (columns[index] >= 0) continue;
      const Variable& variable = right.variables[index];
      const auto found = unmatched.extract(variable.name);
      if (!found) return Refusal("no column stands for the formula's ", Quoted(variable.name));
      columns[index] = found.mapped();
      encoding.columns[found.mapped()].title = variable.title;
      ++matched;
    }
  }
  if (matched != encoding.columns.size()) return Refusal("a column is in no term of the formula");
  return columns;
}

// How many features a part multiplies its term by.
int64_t WidthOfPart(const Encoding& encoding, const TermPart& part) {
  const int64_t levels = std::ssize(encoding.columns[part.column].levels);
  return levels == 0 ? 1 : levels - (part.has_reference ? 1 : 0);
}

}  // namespace

absl::Status EncodeTerms(Encoding& encoding) {
  ASSIGN_OR_RETURN(const Formula formula, ParseFormula(encoding.formula, encoding.dot_columns));
  const RightSide& right = formula.right;
  ASSIGN_OR_RETURN(const std::vector<int> columns, ColumnsOfVariables(right, encoding));
  std::vector<size_t> levels;
  levels.reserve(columns.size());
  for (const int column : columns) {
    levels.push_back(column < 0 ? 0 : encoding.columns[column].levels.size());
  }
  const auto contrasts = ChooseContrasts(right.terms, levels, encoding.has_reference_levels);
  encoding.terms.clear();
  int features = 0;
  for (size_t t = 0; t < right.terms.size(); ++t) {
    EncodedTerm term{.first_feature = features};
    int64_t width = 1;
    for (size_t k = 0; k < right.terms[t].size(); ++k) {
      term.parts.push_back({columns[right.terms[t][k]], contrasts[t][k]});
      width *= WidthOfPart(encoding, term.parts.back());
      if (features + width <= kMaxParameters) continue;
      return Refusal("the formula makes more than the limit of ", kMaxParameters, " features");
    }
    term.features = static_cast<int>(width);
    features += term.features;
    encoding.terms.push_back(std::move(term));
  }
  return absl::OkStatus();
}

std::vector<std::string> TermFeatureNames(const Encoding& encoding) {
  std::vector<std::string> names;
  for (const EncodedTerm& term : encoding.terms) {
    for (int feature = 0; feature < term.features; ++feature) {
      std::string& name = names.emplace_back();
      // The first variable varies fastest.
      int64_t rest = feature;
      for (const TermPart& part : term.parts) {
        const EncodedColumn& column = encoding.columns[part.column];
        const int64_t width = WidthOfPart(encoding, part);
        name += Concat(name.empty() ? "" : ":", column.title);
        if (column.levels.empty()) continue;
        name += Concat("=", column.levels[rest % width + (part.has_reference ? 1 : 0)]);
        rest /= width;
      }
    }
  }
  return names;
}

SparseRows TermRows(const Encoding& encoding, const Vector& cells, int64_t rows,
                    const std::vector<int>& sources) {
  SparseRows sparse;
  ReserveInLargePages(rows + 1, sparse.starts);
  ReserveInLargePages(rows * encoding.terms.size(), sparse.indices);
  ReserveInLargePages(rows * encoding.terms.size(), sparse.values);
  const auto add_entry = [&](const EncodedTerm& term, const double* row) {
    double value = 1;
    int64_t feature = term.first_feature;
    int64_t stride = 1;
    for (const TermPart& part : term.parts) {
      const double cell = row[sources[part.column]];
      if (encoding.columns[part.column].levels.empty()) {
        value *= cell;
        continue;
      }
      const int level = static_cast<int>(cell) - (part.has_reference ? 1 : 0);
      if (level < 0) return;
      feature += level * stride;
      stride *= WidthOfPart(encoding, part);
    }
    sparse.indices.push_back(static_cast<int32_t>(feature));
    sparse.values.push_back(value);
  };
  for (int64_t row = 0; row < rows; ++row) {
    for (const EncodedTerm& term : encoding.terms) add_entry(term, &cells[row * sources.size()]);
    sparse.starts.push_back(std::ssize(sparse.values));
  }
  return sparse;
}

}  // namespace asysonata
