#include "agent/data/frame_roles.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// R's binomial family lets a count be this far from a whole number, such as a proportion times n.
constexpr double kWholeCountTolerance = 1e-3;

Expression ColumnNamed(const std::string& name) {
  return {.kind = Expression::Kind::kName, .text = name};
}

absl::StatusOr<Vector> NotNegative(const char* role, const Expression& expression,
                                   const Table& table) {
  ASSIGN_OR_RETURN(Vector values, RowEvaluator(table).Numbers(expression));
  const auto found = std::ranges::find_if(values, [](double value) { return value < 0; });
  if (found == values.end()) return values;
  return Located(table.path, table.lines[found - values.begin()],
                 Refusal("the ", role, " ", Quoted(Deparse(expression)), " is ", NumberText(*found),
                         ", and must not be negative"));
}

void DropZeroRows(const Vector& amounts, const char* why, Table& table) {
  std::vector<size_t> kept;
  for (size_t row = 0; row < table.rows(); ++row) {
    if (amounts[row] > 0) kept.push_back(row);
  }
  if (kept.size() == table.rows()) return;
  table.Warn(0, "dropped ", table.rows() - kept.size(), " of ", table.rows(), " rows for ", why);
  table = SelectRows(table, kept);
}

// Parts the rows of each of `groups` by their cells.
void SplitGroups(const Vector& cells, std::vector<int32_t>& groups) {
  groups.resize(cells.size());
  absl::flat_hash_map<std::pair<int32_t, uint64_t>, int32_t> numbers;
  for (size_t row = 0; row < cells.size(); ++row) {
    const auto bits = std::bit_cast<uint64_t>(cells[row] == 0 ? 0.0 : cells[row]);
    const auto next = static_cast<int32_t>(numbers.size());
    groups[row] = numbers.try_emplace(std::pair(groups[row], bits), next).first->second;
  }
}

void WarnOfFractions(const Expression& count, const Vector& values, Table& frame) {
  for (size_t row = 0; row < values.size(); ++row) {
    if (std::abs(values[row] - std::round(values[row])) <= kWholeCountTolerance) continue;
    return frame.Warn(frame.lines[row], "the count ", Quoted(Deparse(count)), " is ",
                      NumberText(values[row]), ", which is not a whole number");
  }
}

}  // namespace

absl::Status DropWeightlessRows(const DataSpec& data, const Response* response, Table& table) {
  if (data.weights) {
    ASSIGN_OR_RETURN(const Vector weights,
                     NotNegative("weight", ColumnNamed(*data.weights), table));
    DropZeroRows(weights, "a weight of zero", table);
  }
  if (response == nullptr || response->kind != Response::Kind::kCounts) return absl::OkStatus();
  ASSIGN_OR_RETURN(Vector trials, NotNegative("count", response->parts[0], table));
  ASSIGN_OR_RETURN(const Vector failures, NotNegative("count", response->parts[1], table));
  for (size_t row = 0; row < trials.size(); ++row) trials[row] += failures[row];
  DropZeroRows(trials, "having no trials", table);
  return absl::OkStatus();
}

absl::Status AddWeightsAndClusters(const Spec& spec, const Table& table, RowEvaluator& evaluator,
                                   Table& frame) {
  if (spec.data.weights) {
    ASSIGN_OR_RETURN(frame.roles.weights, evaluator.Numbers(ColumnNamed(*spec.data.weights)));
  }
  if (spec.model.errors.kind != ErrorSpec::Kind::kByColumn) return absl::OkStatus();
  // Not by `evaluator`: a cluster is no ingredient, since it may well have only one row.
  const std::optional<size_t> index = table.FindColumn(spec.model.errors.cluster);
  if (!index) return Refusal("there is no column ", Quoted(spec.model.errors.cluster));
  SplitGroups(table.CellsOf(*index), frame.roles.clusters);
  return absl::OkStatus();
}

absl::Status AddOffsets(const std::vector<Expression>& offsets, RowEvaluator& evaluator,
                        Table& frame) {
  for (const Expression& offset : offsets) {
    ASSIGN_OR_RETURN(const Vector values, evaluator.Numbers(offset));
    Vector& sums = frame.roles.offsets;
    sums.resize(values.size());
    for (size_t row = 0; row < values.size(); ++row) {
      sums[row] += values[row];
      if (std::isfinite(sums[row])) continue;
      return Located(frame.path, frame.lines[row], Refusal("the offsets add up to infinity"));
    }
  }
  return absl::OkStatus();
}

absl::Status AddStrata(const std::vector<Expression>& strata, RowEvaluator& evaluator,
                       Table& frame) {
  for (const Expression& stratum : strata) {
    ASSIGN_OR_RETURN(const RowValues values, evaluator.Finite(stratum));
    SplitGroups(values.cells, frame.roles.strata);
  }
  return absl::OkStatus();
}

absl::Status AddTimes(const Response& response, RowEvaluator& evaluator, Table& frame) {
  RowRoles& roles = frame.roles;
  ASSIGN_OR_RETURN(roles.stops, evaluator.Numbers(response.parts[response.parts.size() - 2]));
  if (response.parts.size() == 2) return absl::OkStatus();
  ASSIGN_OR_RETURN(roles.starts, evaluator.Numbers(response.parts[0]));
  for (size_t row = 0; row < frame.rows(); ++row) {
    if (roles.starts[row] < roles.stops[row]) continue;
    return Located(frame.path, frame.lines[row],
                   Refusal(Printable(response.name), " starts at ", NumberText(roles.starts[row]),
                           " and stops at ", NumberText(roles.stops[row]),
                           "; the start must come before the stop"));
  }
  return absl::OkStatus();
}

absl::Status AddCounts(const Response& response, RowEvaluator& evaluator, Table& frame) {
  frame.label = TableColumn{.name = response.name};
  frame.has_counts = true;
  ASSIGN_OR_RETURN(frame.labels, evaluator.Numbers(response.parts[0]));
  ASSIGN_OR_RETURN(frame.failures, evaluator.Numbers(response.parts[1]));
  WarnOfFractions(response.parts[0], frame.labels, frame);
  WarnOfFractions(response.parts[1], frame.failures, frame);
  return absl::OkStatus();
}

}  // namespace asysonata
