#ifndef ASYSONATA_AGENT_DATA_PLAIN_ROWS_H_
#define ASYSONATA_AGENT_DATA_PLAIN_ROWS_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "agent/data/column_choice.h"
#include "agent/data/csv_cells.h"

namespace asysonata {

// Reads in one scan the rows that hold nothing new: each cell in use is a bare number, or is spelt
// as one that CsvCells has read in that column before. Most rows of most large files are such.
class PlainRows {
 public:
  static constexpr int kUnused = -1;

  // `slots` has, for each cell of a record, its place in a row or kUnused.
  PlainRows(const ColumnChoice& choice, const CsvCells& cells, std::span<const int> slots,
            char delimiter, char decimal);

  // False if the line must be read in full, and then `row` is spoilt.
  bool Read(std::string_view line, double* row);

  // CsvCells has made `cell` of `raw`, at this position of a record and in `column`.
  void Remember(size_t position, std::string_view raw, const TableColumn& column, double cell);

 private:
  using KnownCells = absl::flat_hash_map<std::string, double>;
  struct Position {
    int slot;
    bool takes_numbers;
    KnownCells known;
  };

  // `text` runs to the next delimiter, and `end` is that of the line. Returns where the next cell
  // starts, or null if this one is not plain.
  const char* ReadAnyCell(const Position& position, std::string_view text, const char* end,
                          double* row) const;
  bool ReadBareNumber(std::string_view text, double& cell) const;

  const ColumnChoice& choice_;
  const CsvCells& cells_;
  const char delimiter_;
  const char decimal_;
  std::vector<Position> positions_;
  size_t last_used_ = 0;
  bool takes_rows_;
  bool takes_texts_;
  const Vector translated_numbers_;  // These are not bare.
  std::string padded_line_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_PLAIN_ROWS_H_
