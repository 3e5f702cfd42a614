#include "agent/model/site_tally.h"

#include <algorithm>
#include <utility>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/data/cell.h"
#include "agent/model/withholding.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using Entry = DescriptionLayout::Entry;

// The site has a group for each of its own levels of the grouping column, and a last one for the
// rows that have none. Neither that nor a level that no site has named has a line.
class Tallier {
 public:
  Tallier(const Table& table, const DescriptionLayout& layout, std::vector<int> sources,
          int64_t least)
      : table_(table),
        layout_(layout),
        sources_(std::move(sources)),
        least_(least),
        group_of_row_(table.rows(), 0),
        tally_{ExtendedVector::Zeros(layout.size()), Vector(layout.size(), 0.0)} {
    if (const std::optional<size_t> by = layout.by()) {
      for (const double position : Column(*by).PositionsIn(layout.columns()[*by].levels))
        lines_.push_back(static_cast<size_t>(position + 1));
      for (size_t row = 0; row < table.rows(); ++row) {
        group_of_row_[row] =
            HoldsMissing(Cell(row, *by)) ? lines_.size() : UnboxText(Cell(row, *by));
      }
    }
    lines_.push_back(kNoLine);
    Counts sizes(lines_.size(), 0);
    for (const size_t group : group_of_row_) ++sizes[group];
    // The last group's size is shown, as a count of missing cells, and so cannot cover another's.
    small_groups_ =
        WithholdCounts(sizes, least_, WithholdCounts({sizes.begin(), sizes.end() - 1}, least_));
  }

  absl::StatusOr<SiteTally> Run() {
    for (size_t column = 0; column < sources_.size(); ++column) {
      if (lines_.size() * Column(column).texts.size() > kMaxDescribedEntries) {
        return Refusal("some site's groups and levels make more than the limit of ",
                       kMaxDescribedEntries, " cells");
      }
      const Vector levels = Column(column).PositionsIn(layout_.columns()[column].levels);
      AddColumn(column, levels);
      if (least_ > 1) Withhold(column, levels);
    }
    for (size_t entry = 0; entry < layout_.size(); ++entry) {
      if (tally_.withheld[entry] > 0) tally_.entries.Set(entry, {});
    }
    return std::move(tally_);
  }

 private:
  static constexpr size_t kNoLine = 0;

  const TableColumn& Column(size_t column) const { return table_.columns[sources_[column]]; }
  double Cell(size_t row, size_t column) const {
    return table_.cells[row * table_.columns.size() + sources_[column]];
  }

  void AddColumn(size_t column, const Vector& levels) {
    const auto add = [&](size_t first, double cell) {
      tally_.entries.high[first + (HoldsMissing(cell) ? Entry::kMissing : Entry::kPresent)] += 1;
      if (HoldsMissing(cell)) return;
      if (layout_.IsNumeric(column)) {
        tally_.entries.Add(first + Entry::kSum, {cell});
        tally_.entries.Add(first + Entry::kSquares, Extended{cell} * cell);
      } else if (Column(column).categorical && levels[UnboxText(cell)] >= 0) {
        tally_.entries
            .high[first + Entry::kFirstLevel + static_cast<size_t>(levels[UnboxText(cell)])] += 1;
      }
    };
    WithFastFma([&] {
      for (size_t row = 0; row < table_.rows(); ++row) {
        add(layout_.First(0, column), Cell(row, column));
        const size_t line = lines_[group_of_row_[row]];
        if (line != kNoLine) add(layout_.First(line, column), Cell(row, column));
      }
    });
  }

  WithheldParts PartsToWithhold(size_t column) const {
    const bool has_texts = Column(column).categorical;
    std::vector<Counts> levels(lines_.size(), Counts(Column(column).texts.size(), 0));
    std::vector<ValueCounts> numbers(lines_.size());
    for (size_t row = 0; row < table_.rows(); ++row) {
      const double cell = Cell(row, column);
      if (HoldsMissing(cell)) continue;
      if (has_texts) {
        ++levels[group_of_row_[row]][UnboxText(cell)];
      } else {
        numbers[group_of_row_[row]].Add(cell);
      }
    }
    return has_texts ? WithholdLevels(levels, least_, small_groups_)
                     : WithholdNumbers(numbers, least_, small_groups_);
  }

  void Withhold(size_t column, const Vector& levels) {
    const WithheldParts parts = PartsToWithhold(column);
    const auto hide = [&](size_t line, bool whole, const std::vector<bool>& own_cells) {
      double* flags = &tally_.withheld[layout_.First(line, column)];
      if (whole) std::fill_n(flags, layout_.Width(column), 1.0);
      for (size_t k = 0; k < parts.categories.size(); ++k) {
        if (levels[k] >= 0 && (parts.categories[k] || own_cells[k]))
          flags[Entry::kFirstLevel + static_cast<size_t>(levels[k])] = 1;
      }
    };
    hide(0, parts.everything, parts.categories);
    for (size_t group = 0; group < lines_.size(); ++group) {
      if (lines_[group] == kNoLine) continue;
      const bool has_cells =
          tally_.entries.high[layout_.First(lines_[group], column) + Entry::kPresent] > 0;
      if (!has_cells && !parts.groups[group]) continue;
      hide(lines_[group], parts.everything || parts.groups[group],
           parts.cells.empty() ? parts.categories : parts.cells[group]);
    }
  }

  const Table& table_;
  const DescriptionLayout& layout_;
  const std::vector<int> sources_;  // The table's column for each of the layout's.
  const int64_t least_;
  std::vector<size_t> group_of_row_;
  std::vector<size_t> lines_;  // By group.
  std::vector<bool> small_groups_;
  SiteTally tally_;
};

}  // namespace

absl::StatusOr<SiteTally> TallyRows(const Table& table, const DescriptionLayout& layout,
                                    int64_t least_cell) {
  if (table.rows() == 0)
    return SiteTally{ExtendedVector::Zeros(layout.size()), Vector(layout.size(), 0.0)};
  ASSIGN_OR_RETURN(std::vector<int> sources,
                   MatchSignalNames({.columns = layout.columns()}, table.ColumnNames()));
  return Tallier(table, layout, std::move(sources), least_cell).Run();
}

}  // namespace asysonata
