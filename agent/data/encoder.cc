#include "agent/data/encoder.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/numbers.h"
#include "agent/base/large_pages.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/binomial_rows.h"
#include "agent/data/cell.h"
#include "agent/data/column_cells.h"
#include "agent/data/term_encoding.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Dense rows are the faster once about this share of the values is not zero.
constexpr double kDenseShare = 0.3;
// Among this many levels the reference is rare, and is stored as a zero. That costs less than rows
// of unlike lengths, whose ends the processor cannot predict.
constexpr int kFewestLevelsWithZeros = 4;

// Replaces each boxed text by its position in `levels`.
absl::Status NumberLevels(const ColumnCells& cells, size_t rows,
                          const std::vector<std::string>& levels) {
  const TableColumn& column = cells.column();
  const Vector positions = column.PositionsIn(levels);
  for (size_t row = 0; row < rows; ++row) {
    if (HoldsMissing(cells[row])) continue;
    const size_t index = UnboxText(cells[row]);
    cells[row] = positions[index];
    if (cells[row] >= 0) continue;
    return cells.At(row, Refusal(cells.Title(), " has ", Quoted(column.texts[index]),
                                 ", which no site had when the model was fitted; it knows ",
                                 QuotedList(levels)));
  }
  return absl::OkStatus();
}

absl::Status CheckNumeric(const ColumnCells& cells, size_t rows) {
  if (!cells.column().categorical || rows == 0) return absl::OkStatus();
  size_t row = 0;
  while (row + 1 < rows && HoldsMissing(cells[row])) ++row;
  if (HoldsMissing(cells[row])) return absl::OkStatus();
  return cells.At(row, Refusal(cells.Title(), " must be numeric, but has ",
                               Quoted(cells.column().texts[UnboxText(cells[row])])));
}

absl::Status EncodeLabels(const Encoding& encoding, Table& table) {
  if (!table.label || table.has_counts) return absl::OkStatus();
  ColumnCells labels = ColumnCells::Label(table);
  if (encoding.KnownLabels().empty()) return CheckNumeric(labels, table.rows());
  labels.MakeCategorical();
  RETURN_IF_ERROR(NumberLevels(labels, table.rows(), encoding.KnownLabels()));
  if (encoding.positive.empty()) return absl::OkStatus();
  // Labels without classes mark events and censored times.
  const double negative = encoding.classes.empty() ? 0 : -1;
  Vector signs;
  for (const std::string& label : encoding.labels) {
    signs.push_back(std::ranges::count(encoding.positive, label) > 0 ? 1 : negative);
  }
  for (double& label : table.labels) {
    if (!std::isnan(label)) label = signs[static_cast<size_t>(label)];
  }
  return absl::OkStatus();
}

DenseRows Densify(const SparseRows& sparse, size_t features) {
  const size_t rows = sparse.starts.size() - 1;
  DenseRows dense{ZerosInLargePages(rows * features)};
  for (size_t row = 0; row < rows; ++row) {
    for (int64_t k = sparse.starts[row]; k < sparse.starts[row + 1]; ++k) {
      dense.values[row * features + sparse.indices[k]] = sparse.values[k];
    }
  }
  return dense;
}

void StoreRows(SparseRows sparse, Design& design) {
  if (sparse.values.size() >= kDenseShare * design.rows * design.features) {
    design.matrix = Densify(sparse, design.features);
  } else {
    design.matrix = std::move(sparse);
  }
}

SparseRows RenumberEntries(SparseRows entries, const Encoding& encoding) {
  std::vector<int32_t> chosen;
  for (const std::string& name : encoding.feature_names) {
    if (!absl::SimpleAtoi(name, &chosen.emplace_back())) chosen.back() = -1;
  }
  const auto feature_of = [&](int32_t index) -> int32_t {
    if (chosen.empty()) return index - encoding.first_index;
    const auto found = std::ranges::lower_bound(chosen, index);
    return found != chosen.end() && *found == index ? found - chosen.begin() : -1;
  };
  int64_t kept = 0;
  int64_t next = 0;
  for (int64_t& end : entries.starts) {
    for (; next < end; ++next) {
      const int32_t feature = feature_of(entries.indices[next]);
      if (feature < 0 || feature >= encoding.features) continue;
      entries.indices[kept] = feature;
      entries.values[kept++] = entries.values[next];
    }
    end = kept;
  }
  entries.indices.resize(kept);
  entries.values.resize(kept);
  return entries;
}

// For numeric columns alone. `sources` holds each feature's column in the table.
DenseRows ReorderInPlace(Vector cells, const std::vector<int>& sources) {
  if (std::ranges::is_sorted(sources)) return {std::move(cells)};
  const size_t width = sources.size();
  Vector copy(width);
  for (double* row = cells.data(); row != cells.data() + cells.size(); row += width) {
    std::copy_n(row, width, copy.begin());
    for (size_t k = 0; k < width; ++k) row[k] = copy[sources[k]];
  }
  return {std::move(cells)};
}

// A row has no more entries than it had cells, so the values take the cells' place.
SparseRows ExpandCategories(Vector cells, const std::vector<int>& sources, const Design& design) {
  const int references = design.encoding.has_reference_levels ? 1 : 0;
  const size_t width = sources.size();
  SparseRows sparse{.values = std::move(cells)};
  ReserveInLargePages(design.rows + 1, sparse.starts);
  ReserveInLargePages(sparse.values.size(), sparse.indices);
  sparse.indices.resize(sparse.values.size());
  std::vector<int> level_counts;
  level_counts.reserve(width);
  for (const EncodedColumn& column : design.encoding.columns) {
    level_counts.push_back(static_cast<int>(column.levels.size()));
  }
  Vector copy(width);
  int64_t entries = 0;
  for (int64_t row = 0; row < design.rows; ++row) {
    std::copy_n(&sparse.values[row * width], width, copy.begin());
    int feature = 0;
    for (size_t k = 0; k < width; ++k) {
      const double cell = copy[sources[k]];
      if (level_counts[k] == 0) {
        sparse.indices[entries] = feature++;
        sparse.values[entries++] = cell;
        continue;
      }
      // An entry that is not kept is overwritten by the next, which is quicker than a branch.
      const int level = static_cast<int>(cell) - references;
      sparse.indices[entries] = feature + std::max(level, 0);
      sparse.values[entries] = level >= 0 ? 1 : 0;
      entries += level >= 0 || level_counts[k] >= kFewestLevelsWithZeros ? 1 : 0;
      feature += level_counts[k] - references;
    }
    sparse.starts.push_back(entries);
  }
  sparse.indices.resize(entries);
  sparse.values.resize(entries);
  return sparse;
}

absl::Status EncodeColumns(Table& table, Design& design) {
  Schema wanted;
  for (const EncodedColumn& column : design.encoding.columns)
    wanted.columns.push_back({column.name});
  ASSIGN_OR_RETURN(const std::vector<int> sources, MatchSignalNames(wanted, table.ColumnNames()));
  bool all_numeric = true;
  for (size_t k = 0; k < sources.size(); ++k) {
    const std::vector<std::string>& levels = design.encoding.columns[k].levels;
    ColumnCells cells = ColumnCells::Feature(table, sources[k]);
    if (levels.empty()) {
      RETURN_IF_ERROR(CheckNumeric(cells, table.rows()));
      continue;
    }
    all_numeric = false;
    cells.MakeCategorical();
    RETURN_IF_ERROR(NumberLevels(cells, table.rows(), levels));
  }
  if (!design.encoding.formula.empty()) {
    SparseRows rows = TermRows(design.encoding, table.cells, design.rows, sources);
    table.cells = Vector();
    StoreRows(std::move(rows), design);
  } else if (all_numeric) {
    design.matrix = ReorderInPlace(std::move(table.cells), sources);
  } else {
    StoreRows(ExpandCategories(std::move(table.cells), sources, design), design);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Design> EncodeTable(Table table, Encoding encoding) {
  Design design{.features = encoding.features};
  table.ingredients.clear();
  if (table.has_counts) {
    design.log_binomial_coefficients = LogBinomialCoefficients(table);
    table = SplitCounts(table);
  }
  design.rows = static_cast<int64_t>(table.rows());
  design.roles = std::move(table.roles);
  design.encoding = std::move(encoding);
  RETURN_IF_ERROR(EncodeLabels(design.encoding, table));
  design.targets = std::move(table.labels);
  if (design.encoding.libsvm) {
    // Bare labels were read as a table, which has no entries.
    table.entries.starts.resize(table.rows() + 1);
    StoreRows(RenumberEntries(std::move(table.entries), design.encoding), design);
  } else {
    RETURN_IF_ERROR(EncodeColumns(table, design));
  }
  return design;
}

}  // namespace asysonata
