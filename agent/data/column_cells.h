#ifndef ASYSONATA_AGENT_DATA_COLUMN_CELLS_H_
#define ASYSONATA_AGENT_DATA_COLUMN_CELLS_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "agent/data/table.h"

namespace asysonata {

// Whether so many levels in so many rows are too many for categories that the spec does not list.
bool LookLikeIdentifiers(size_t levels, size_t rows);

// One column of a table, the label or a feature, with its cells.
class ColumnCells {
 public:
  static ColumnCells Feature(Table& table, size_t index) {
    return {table, table.columns[index], table.cells, index, table.columns.size()};
  }
  // The table must have one.
  static ColumnCells Label(Table& table);

  TableColumn& column() const { return column_; }
  double& operator[](size_t row) const { return cells_[offset_ + row * stride_]; }

  // "column 'age'" or "the label".
  std::string Title() const;
  // Puts the file and the row's line before an error.
  absl::Status At(size_t row, const absl::Status& error) const;

  // Decides between numbers and categories. A mixture is an error unless it is plainly text.
  // A column that its source has made categorical stays so. Only with `has_spec` does the error
  // advise keys of a spec.
  absl::Status SettleType(bool has_spec);
  // Turns the numbers into texts.
  void MakeCategorical();
  // The texts that some row has, in byte order.
  std::vector<std::string> Levels() const;
  // Levels are sent to the peers, so these must not be people's names or identifiers.
  // To list it as a category is to vouch for it, which the author of a submitted job cannot do.
  absl::Status CheckNotIdentifiers(bool is_submitted) const;

 private:
  ColumnCells(const Table& table, TableColumn& column, Vector& cells, size_t offset, size_t stride)
      : table_(table), column_(column), cells_(cells), offset_(offset), stride_(stride) {}

  const Table& table_;
  TableColumn& column_;
  Vector& cells_;
  size_t offset_;
  size_t stride_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_COLUMN_CELLS_H_
