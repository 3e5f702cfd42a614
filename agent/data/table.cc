#include "agent/data/table.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_join.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/column_cells.h"
#include "agent/data/csv_reader.h"
#include "agent/data/libsvm_reader.h"
#include "agent/data/table_warnings.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kMostColumnsInWarning = 20;

// Keeps these rows, which must ascend, without a second copy of the cells.
void KeepRows(std::span<const size_t> rows, Table& table) {
  const size_t width = table.columns.size();
  for (size_t to = 0; to < rows.size(); ++to) {
    if (rows[to] == to) continue;
    std::copy_n(table.cells.begin() + rows[to] * width, width, table.cells.begin() + to * width);
  }
  Vector cells = std::move(table.cells);
  cells.resize(rows.size() * width);
  std::vector<TableColumn> columns = std::exchange(table.columns, {});
  table = SelectRows(table, rows);
  table.columns = std::move(columns);
  table.cells = std::move(cells);
}

std::string DescribeMissing(const std::vector<ColumnCells>& columns,
                            const std::vector<size_t>& counts) {
  std::vector<std::string> parts;
  for (size_t k = 0; k < columns.size() && parts.size() <= kMostColumnsInWarning; ++k) {
    if (counts[k] == 0) continue;
    const std::string& name = columns[k].column().name;
    parts.push_back(parts.size() == kMostColumnsInWarning
                        ? "..."
                        : Concat(name.empty() ? "the label" : Quoted(name), ": ", counts[k]));
  }
  return absl::StrJoin(parts, ", ");
}

std::string AdviceOnMarks(const Table& table) {
  if (table.marks_found.empty()) return "";
  const std::vector<std::string> marks(table.marks_found.begin(), table.marks_found.end());
  return Concat("; `missing_marks` decides that ", QuotedList(marks),
                marks.size() == 1 ? " is" : " are", " missing");
}

absl::Status DropIncompleteRows(const std::vector<ColumnCells>& columns, bool allowed,
                                const std::string& advice, Table& table) {
  if (std::ranges::none_of(table.cells, HoldsMissing) &&
      std::ranges::none_of(table.labels, HoldsMissing)) {
    return absl::OkStatus();
  }
  std::vector<size_t> counts(columns.size());
  std::vector<size_t> kept;
  for (size_t row = 0; row < table.rows(); ++row) {
    bool complete = true;
    for (size_t k = 0; k < columns.size(); ++k) {
      if (!HoldsMissing(columns[k][row])) continue;
      if (!allowed) {
        return columns[k].At(
            row,
            Refusal(columns[k].Title(), " is missing, and the spec has `missing: error`", advice));
      }
      ++counts[k];
      complete = false;
    }
    if (complete) kept.push_back(row);
    if (!complete) table.dropped_lines.push_back(table.lines[row]);
  }
  if (kept.size() == table.rows()) return absl::OkStatus();
  std::ranges::sort(table.dropped_lines);
  table.warnings.push_back(Concat(table.path.string(), ": dropped ", table.rows() - kept.size(),
                                  " of ", table.rows(), " rows for missing cells (",
                                  DescribeMissing(columns, counts), ")", advice));
  KeepRows(kept, table);
  return absl::OkStatus();
}

absl::StatusOr<Table> ReadInFormat(bool libsvm, LineReader lines,
                                   const std::function<absl::StatusOr<LineReader>()>& reopen,
                                   const DataSpec& data, LabelUse label_use) {
  ASSIGN_OR_RETURN(Table table, libsvm ? ReadLibsvm(std::move(lines), data, label_use)
                                       : ReadCsv(std::move(lines), reopen, data, label_use));
  table.path = data.file;
  const bool has_spec = label_use != LabelUse::kIfPresent;
  std::vector<ColumnCells> needed;
  for (size_t index = 0; index < table.columns.size(); ++index) {
    RETURN_IF_ERROR(needed.emplace_back(ColumnCells::Feature(table, index)).SettleType(has_spec));
  }
  if (table.label) RETURN_IF_ERROR(ColumnCells::Label(table).SettleType(has_spec));
  if (label_use == LabelUse::kRequired) needed.push_back(ColumnCells::Label(table));
  if (has_spec) WarnOfLayout(data, table);
  RETURN_IF_ERROR(
      DropIncompleteRows(needed, data.drop_missing, has_spec ? AdviceOnMarks(table) : "", table));
  return table;
}

}  // namespace

double TableColumn::Intern(std::string text) {
  const auto [entry, is_new] = text_indices.try_emplace(std::move(text), texts.size());
  if (is_new) texts.push_back(entry->first);
  return BoxText(entry->second);
}

Vector TableColumn::PositionsIn(const std::vector<std::string>& levels) const {
  Vector positions(texts.size(), -1);
  for (size_t position = 0; position < levels.size(); ++position) {
    const auto found = text_indices.find(levels[position]);
    if (found != text_indices.end()) positions[found->second] = position;
  }
  if (std::ranges::count(positions, -1) == 0) return positions;
  std::unordered_map<std::string, size_t> by_composed;
  for (size_t position = 0; position < levels.size(); ++position) {
    by_composed.emplace(Composed(levels[position]), position);
  }
  for (size_t index = 0; index < texts.size(); ++index) {
    const auto found = by_composed.find(Composed(texts[index]));
    if (positions[index] < 0 && found != by_composed.end()) positions[index] = found->second;
  }
  return positions;
}

Table SelectRows(const Table& table, std::span<const size_t> rows) {
  Table part{.path = table.path,
             .libsvm = table.libsvm,
             .label = table.label,
             .columns = table.columns,
             .largest_index = table.largest_index,
             .has_index_zero = table.has_index_zero,
             .dropped_lines = table.dropped_lines,
             .warnings = table.warnings};
  const size_t width = table.columns.size();
  part.cells.reserve(rows.size() * width);
  const auto append = [](const auto& from, size_t start, size_t end, auto& to) {
    to.insert(to.end(), from.begin() + start, from.begin() + end);
  };
  for (const size_t row : rows) {
    part.lines.push_back(table.lines[row]);
    if (table.label) part.labels.push_back(table.labels[row]);
    append(table.cells, row * width, (row + 1) * width, part.cells);
    if (!table.libsvm) continue;
    const SparseRows& entries = table.entries;
    append(entries.indices, entries.starts[row], entries.starts[row + 1], part.entries.indices);
    append(entries.values, entries.starts[row], entries.starts[row + 1], part.entries.values);
    part.entries.starts.push_back(std::ssize(part.entries.values));
  }
  return part;
}

absl::StatusOr<Table> ReadTableFrom(const std::function<absl::StatusOr<LineReader>()>& reopen,
                                    const DataSpec& data, LabelUse label_use) {
  ASSIGN_OR_RETURN(LineReader lines, reopen());
  const bool detect = data.format == DataSpec::Format::kDetect;
  const std::string_view sample = detect ? lines.Sample(0) : "";
  const bool libsvm = detect ? LooksLikeLibsvm(sample) : data.format == DataSpec::Format::kLibsvm;
  const bool could_be_either =
      label_use == LabelUse::kRequired && !data.label && LooksLikeBareLabels(sample);
  RETURN_IF_ERROR(lines.status());
  absl::StatusOr<Table> table = ReadInFormat(libsvm, std::move(lines), reopen, data, label_use);
  if (!could_be_either || !absl::IsInvalidArgument(table.status())) return table;
  // The first entry may lie below the sample, or the spec may name features by their indices.
  ASSIGN_OR_RETURN(lines, reopen());
  absl::StatusOr<Table> as_libsvm = ReadInFormat(true, std::move(lines), reopen, data, label_use);
  return std::move(as_libsvm.ok() ? as_libsvm : table);
}

absl::StatusOr<Table> ReadTable(const DataSpec& data, LabelUse label_use,
                                const LoadProgress& progress) {
  return ReadTableFrom([&] { return LineReader::Open(data.file, data.dialect.encoding, progress); },
                       data, label_use);
}

}  // namespace asysonata
