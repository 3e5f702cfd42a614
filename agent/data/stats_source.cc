#include "agent/data/stats_source.h"

#include <memory>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/column_cells.h"
#include "agent/data/column_choice.h"
#include "agent/data/csv_reader.h"
#include "agent/data/labelled_column.h"
#include "agent/data/layout.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// The features, and then the label.
std::vector<size_t> PositionsInUse(const ColumnChoice& choice) {
  std::vector<size_t> positions = choice.features;
  if (choice.label) positions.push_back(*choice.label);
  return positions;
}

Table UnfilledTable(const Layout& layout, const ColumnChoice& choice, size_t rows) {
  const auto column = [&](size_t position) {
    return TableColumn{layout.names[position], choice.listed_as_categorical[position]};
  };
  Table table{.lines = std::vector<int64_t>(rows), .warnings = layout.warnings};
  std::iota(table.lines.begin(), table.lines.end(), 1);
  for (const size_t position : choice.features) table.columns.push_back(column(position));
  table.cells.resize(rows * table.columns.size());
  if (choice.label) {
    table.label = column(*choice.label);
    table.labels.resize(rows);
  }
  return table;
}

// Finds a column's labels. A catalogue is opened only for a column in use that names a format.
class LabelFinder {
 public:
  LabelFinder(const StatsPath& source, const StatsFile& file) : source_(source), file_(file) {}

  absl::StatusOr<const ValueLabels*> Find(const StatsColumn& column, const ColumnCells& cells,
                                          Table& table) {
    if (column.label_set.empty()) return &none_;
    const bool is_sas =
        source_.format == StatsFormat::kSas || source_.format == StatsFormat::kSasTransport;
    if (is_sas && !std::exchange(has_sought_catalogue_, true)) {
      ASSIGN_OR_RETURN(catalogue_, ReadSasCatalogue(source_));
    }
    const LabelSets& sets = is_sas ? catalogue_ : file_.label_sets;
    if (const auto found = sets.find(column.label_set); found != sets.end()) return &found->second;
    table.Warn(0, cells.Title(), " is read by its codes, since its value labels, ",
               Quoted(column.label_set), ", are not in ",
               is_sas ? Concat(source_.path.stem().string(), ".sas7bcat or formats.sas7bcat")
                      : "the file");
    return &none_;
  }

 private:
  const StatsPath& source_;
  const StatsFile& file_;
  const ValueLabels none_;
  bool has_sought_catalogue_ = false;
  LabelSets catalogue_;
};

}  // namespace

absl::StatusOr<Table> StatsSource::Read(const DataSpec& data, LabelUse label_use,
                                        const LoadProgress& progress) const {
  ASSIGN_OR_RETURN(const std::vector<std::string> names, ReadStatsNames(source_));
  ASSIGN_OR_RETURN(const Layout layout, LayoutOfNames(names, source_.path, data));
  const absl::StatusOr<ColumnChoice> choice = ChooseColumns(layout, data, label_use);
  RETURN_IF_ERROR(Located(source_.path, 0, choice.status()));
  const std::vector<size_t> positions = PositionsInUse(*choice);
  std::vector<bool> wanted(names.size());
  for (const size_t position : positions) wanted[position] = true;
  ASSIGN_OR_RETURN(const std::shared_ptr<const StatsFile> file,
                   parser_.ParseStats(source_, wanted, progress));
  if (file->Names() != names) {
    return Located(source_.path, 0, Refusal("the file changed while it was read"));
  }

  Table table = UnfilledTable(layout, *choice, file->rows);
  table.path = source_.path;
  LabelFinder finder(source_, *file);
  for (size_t k = 0; k < positions.size(); ++k) {
    if (progress && !progress(1)) {
      return Located(source_.path, 0, absl::CancelledError("loading stopped"));
    }
    const StatsColumn& column = file->columns[positions[k]];
    const ColumnCells cells =
        k < table.columns.size() ? ColumnCells::Feature(table, k) : ColumnCells::Label(table);
    ASSIGN_OR_RETURN(const ValueLabels* const labels, finder.Find(column, cells, table));
    RETURN_IF_ERROR(ReadLabelledColumn(column, *labels, positions[k], *choice, data, cells, table));
  }
  WarnOfAbsentIgnored(layout, data, table);
  return SettleTable(std::move(table), data, label_use);
}

}  // namespace asysonata
