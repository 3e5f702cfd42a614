#ifndef ASYSONATA_AGENT_DATA_CSV_CELLS_H_
#define ASYSONATA_AGENT_DATA_CSV_CELLS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "absl/status/status.h"
#include "agent/data/column_choice.h"
#include "agent/data/table.h"

namespace asysonata {

// Turns the texts of one file into cells as cell.h describes them, and adds to the table's warnings
// what had to be guessed. The table must have its path.
class CsvCells {
 public:
  CsvCells(const ColumnChoice& choice, char delimiter, std::optional<char> decimal, Table& table)
      : choice_(choice),
        delimiter_(delimiter),
        decimal_(decimal),
        table_(table),
        points_may_group_(!decimal && (delimiter == ';' || delimiter == '\t')) {}

  // Aborted if a number has a comma and no decimal mark was given. To read the same text in a
  // column again gives the same cell and changes nothing, so PlainRows may leave that out.
  absl::Status Read(int64_t line, size_t position, std::string_view raw, TableColumn& column,
                    double& cell);

  // After the last row: refuses or warns if every point in a number could also group thousands.
  absl::Status Finish();

  // While this holds, each number with a point must pass through Read.
  bool points_may_group() const { return points_may_group_; }

 private:
  void WarnOfGuess(std::string_view cell);
  void NotePoint(const std::string& number, const TableColumn& column);
  std::string NameListedLevel(const std::string& text, const TableColumn& column);
  absl::Status AtRow(const absl::Status& error) const;

  const ColumnChoice& choice_;
  const char delimiter_;
  const std::optional<char> decimal_;
  Table& table_;
  int64_t line_ = 0;
  bool points_may_group_;
  absl::Status doubtful_point_;
  std::unordered_map<const TableColumn*, std::unordered_map<std::string, std::string>>
      first_spellings_;
  bool warned_of_spellings_ = false;
  bool warned_of_guess_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_CSV_CELLS_H_
