#ifndef ASYSONATA_AGENT_DATA_TABLE_H_
#define ASYSONATA_AGENT_DATA_TABLE_H_

#include <cstdint>
#include <filesystem>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/design.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec.h"

namespace asysonata {

// One column's name, type and texts. Its cells are doubles as cell.h describes them.
struct TableColumn {
  std::string name;
  // Named in `data.categorical`, so even its numbers are kept as texts.
  bool listed = false;
  // Set by SettleTable: every cell is a boxed text, or else every cell is a number.
  bool categorical = false;
  std::vector<std::string> texts;
  std::unordered_map<std::string, size_t> text_indices;

  // The cell for `text`, which is added to `texts` if it is new.
  double Intern(std::string text);
  // For each of `texts`, its position in `levels`, if need be in another Unicode form, or -1.
  Vector PositionsIn(const std::vector<std::string>& levels) const;
};

// What a model frame was computed from, kept so that a policy can count the rows of its values.
struct Ingredient {
  TableColumn column;
  Vector cells;
};

// The columns in use of one TableSource.
struct Table {
  std::filesystem::path path;
  bool libsvm = false;
  std::vector<int64_t> lines;  // Of each row, or its number from 1 if the source has no lines.
  std::optional<TableColumn> label;
  Vector labels;

  // CSV: row after row, a cell for each of `columns`.
  std::vector<TableColumn> columns;
  Vector cells;

  // LIBSVM: by the file's own indices.
  SparseRows entries;
  int32_t largest_index = 0;
  bool has_index_zero = false;

  // The lines of the rows that were dropped for missing cells, ascending.
  std::vector<int64_t> dropped_lines;
  std::set<std::string> marks_found;  // The texts that were taken for missing.
  std::vector<std::string> warnings;

  // Only a model frame (model_frame.h) has these.
  RowRoles roles;
  bool has_counts = false;  // Then the labels count successes.
  Vector failures;
  std::optional<size_t> site_column;
  std::vector<std::vector<size_t>> interactions;  // The columns of each.
  std::vector<Ingredient> ingredients;

  size_t rows() const { return lines.size(); }
  std::vector<std::string> ColumnNames() const;
  // The column of that name, or else one whose name differs only in case.
  std::optional<size_t> FindColumn(const std::string& name) const;
  Vector CellsOf(size_t column) const;

  // Puts the file before the words, and the line unless it is zero.
  template <typename... Parts>
  void Warn(int64_t line, const Parts&... parts) {
    warnings.emplace_back(Located(path, line, Refusal(parts...)).message());
  }
};

enum class LabelUse {
  kNone,
  kRequired,
  kIfPresent,  // For `predict`: a row is kept without it, and advice names no key of a spec.
};

// A table of these rows, in this order.
Table SelectRows(const Table& table, std::span<const size_t> rows);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_TABLE_H_
