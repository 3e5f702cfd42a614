#include "agent/feed/row_sieve.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/model_frame.h"
#include "agent/data/row_evaluator.h"
#include "agent/data/table_schema.h"
#include "agent/data/table_warnings.h"
#include "agent/feed/row_copy.h"
#include "agent/formula/formula.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// The squares of a hundred million such values still add up to a finite number.
constexpr double kLargestValue = 1e150;

absl::Status CheckMagnitudes(const Table& frame) {
  const auto check = [&](size_t row, double value) {
    if (!(std::abs(value) > kLargestValue)) return absl::OkStatus();
    return Located(frame.path, frame.lines[row],
                   Refusal("the value ", NumberText(value), " is too large to compute with"));
  };
  const size_t width = frame.columns.size();
  for (size_t at = 0; at < frame.cells.size(); ++at) {
    if (std::abs(frame.cells[at]) > kLargestValue) return check(at / width, frame.cells[at]);
  }
  for (const Vector* list :
       {&frame.labels, &frame.failures, &frame.roles.weights, &frame.roles.offsets}) {
    for (size_t row = 0; row < list->size(); ++row) RETURN_IF_ERROR(check(row, (*list)[row]));
  }
  for (size_t row = 0; row < frame.rows(); ++row) {
    for (const std::vector<size_t>& columns : frame.interactions) {
      double product = 1;
      for (const size_t k : columns) {
        if (!frame.columns[k].categorical) product *= frame.cells[row * width + k];
      }
      RETURN_IF_ERROR(check(row, product));
    }
    if (!frame.libsvm) continue;
    for (int64_t k = frame.entries.starts[row]; k < frame.entries.starts[row + 1]; ++k) {
      RETURN_IF_ERROR(check(row, frame.entries.values[k]));
    }
  }
  return absl::OkStatus();
}

// For each row, a hash of the expressions' values, cut to the 53 bits that a double holds.
absl::StatusOr<Vector> KeysOfRows(const std::vector<Expression>& expressions, const Table& rows) {
  if (expressions.empty()) return Vector();
  std::vector<Hasher> hashers(rows.rows());
  for (const Expression& expression : expressions) {
    ASSIGN_OR_RETURN(const RowValues values, RowEvaluator(rows).Evaluate(expression));
    for (size_t row = 0; row < rows.rows(); ++row) {
      const double cell = values.cells[row];
      if (values.type == RowValues::Type::kText) {
        hashers[row].AddText(values.column.texts[UnboxText(cell)]);
      } else {
        hashers[row].AddNumber(cell + 0.0);
      }
    }
  }
  Vector keys;
  keys.reserve(hashers.size());
  for (const Hasher& hasher : hashers) keys.push_back(static_cast<double>(hasher.Finish() >> 11));
  return keys;
}

std::vector<int32_t> NumbersOfKeys(const Vector& keys) {
  std::unordered_map<double, int32_t> numbers;
  std::vector<int32_t> groups;
  groups.reserve(keys.size());
  for (const double key : keys) {
    groups.push_back(numbers.try_emplace(key, static_cast<int32_t>(numbers.size())).first->second);
  }
  return groups;
}

std::vector<size_t> RowsWithoutStrayWords(Table& batch, SkippedRows& skipped) {
  const std::vector<ColumnCells> columns = AllColumnsOf(batch);
  std::vector<size_t> kept;
  for (size_t row = 0; row < batch.rows(); ++row) {
    const auto stray = std::ranges::find_if(columns, [&](const ColumnCells& cells) {
      return std::isnan(cells[row]) && !cells.column().categorical;
    });
    if (stray == columns.end()) {
      kept.push_back(row);
      continue;
    }
    const std::string& word = stray->column().texts[UnboxText((*stray)[row])];
    skipped.AddBad(batch.lines[row], "word in " + stray->Title(),
                   stray->At(row, Refusal(stray->Title(), " is numeric, but has ", Quoted(word))));
  }
  return kept;
}

}  // namespace

RowSieve::RowSieve(const Spec& spec, DataSpec data, std::set<std::string> numeric)
    : spec_(spec), data_(std::move(data)), numeric_(std::move(numeric)) {
  if (spec.model.formula.empty()) return;
  absl::StatusOr<Formula> formula = ParseFormula(spec.model.formula);
  if (formula.ok()) strata_ = std::move(formula->right.strata);
}

Table RowSieve::Sift(Table& batch, SkippedRows& skipped) {
  batch = CopyOfRows(batch, CompleteRows(batch, skipped));
  SettleTypes(batch);
  const std::vector<size_t> rows = RowsWithoutStrayWords(batch, skipped);
  // The checks stop at a table's first bad row. A run of rows that is halved when it fails and
  // doubled when it passes finds them all in about linear time.
  Table good;
  size_t run = rows.size();
  for (size_t done = 0; done < rows.size();) {
    run = std::min(run, rows.size() - done);
    const absl::StatusOr<Table> frame =
        Frame(CopyOfRows(batch, std::span(rows).subspan(done, run)));
    if (frame.ok()) {
      if (frame->rows() > 0) AppendRows(*frame, RowRange(0, frame->rows()), good);
      skipped.AddWeightless(static_cast<int64_t>(run - frame->rows()));
      done += run;
      run *= 2;
    } else if (run == 1) {
      skipped.AddBad(batch.lines[rows[done++]], "unfit for the model", frame.status());
    } else {
      run /= 2;
    }
  }
  if (is_settled_ || good.rows() == 0) return good;
  is_settled_ = true;
  Table typed = CopyOfRows(batch, rows);
  for (const ColumnCells& cells : AllColumnsOf(typed)) {
    if (!cells.column().categorical) numeric_.insert(FoldName(cells.column().name));
  }
  WarnOfLayout(data_, typed);
  warnings_ = std::move(typed.warnings);
  return good;
}

std::vector<size_t> RowSieve::CompleteRows(Table& batch, SkippedRows& skipped) const {
  const std::vector<ColumnCells> columns = AllColumnsOf(batch);
  std::vector<size_t> kept;
  for (size_t row = 0; row < batch.rows(); ++row) {
    const auto gap = std::ranges::find_if(
        columns, [&](const ColumnCells& cells) { return HoldsMissing(cells[row]); });
    if (gap == columns.end()) {
      kept.push_back(row);
    } else if (data_.drop_missing) {
      skipped.AddIncomplete(1);
    } else {
      skipped.AddBad(
          batch.lines[row], "gap in " + gap->Title(),
          gap->At(row, Refusal(gap->Title(), " is missing, and the spec has `missing: error`")));
    }
  }
  return kept;
}

void RowSieve::SettleTypes(Table& batch) const {
  for (ColumnCells& cells : AllColumnsOf(batch)) {
    TableColumn& column = cells.column();
    if (column.listed) {
      column.categorical = true;
    } else if (numeric_.contains(FoldName(column.name))) {
      continue;
    } else if (is_settled_) {
      cells.MakeCategorical();
    } else {
      // It fails for a numeric column with stray words, whose rows are skipped later.
      cells.SettleType(true).IgnoreError();
    }
  }
}

absl::StatusOr<Table> RowSieve::Frame(Table rows) const {
  ASSIGN_OR_RETURN(Vector keys, KeysOfRows(strata_, rows));
  const std::vector<int64_t> lines = rows.lines;
  ASSIGN_OR_RETURN(Table frame, FrameForFit(std::move(rows), spec_));
  RETURN_IF_ERROR(CheckMagnitudes(frame));
  if (frame.label && !frame.has_counts) {
    const Family& family = spec_.model.family();
    if (family.has_classes() || family.has_event_times()) {
      ColumnCells::Label(frame).MakeCategorical();
    } else {
      RETURN_IF_ERROR(CheckNumericLabel(family.profile(), frame));
    }
  }
  frame.ingredients.clear();
  if (keys.empty()) return frame;
  Vector& kept = frame.ingredients.emplace_back().cells;
  // The frame lacks the rows of no weight.
  for (size_t row = 0; kept.size() < frame.rows(); ++row) {
    if (lines[row] == frame.lines[kept.size()]) kept.push_back(keys[row]);
  }
  return frame;
}

void NumberStrata(Table& frame) {
  if (frame.ingredients.empty()) return;
  frame.roles.strata = NumbersOfKeys(frame.ingredients[0].cells);
  frame.ingredients.clear();
}

}  // namespace asysonata
