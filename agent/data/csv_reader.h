#ifndef ASYSONATA_AGENT_DATA_CSV_READER_H_
#define ASYSONATA_AGENT_DATA_CSV_READER_H_

#include <optional>
#include <utility>

#include "agent/data/column_choice.h"
#include "agent/data/layout.h"
#include "agent/data/line_reader.h"
#include "agent/data/row_parser.h"
#include "agent/data/table_source.h"

namespace asysonata {

// Delimited text.
class CsvSource : public TableSource {
 public:
  CsvSource(OpenLines open, RowParser& parser) : open_(std::move(open)), parser_(parser) {}

  absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                             const LoadProgress& progress) const override;

 private:
  OpenLines open_;
  RowParser& parser_;
};

// A column to ignore need not be at every site, but a misspelt one must not pass unnoticed.
void WarnOfAbsentIgnored(const Layout& layout, const DataSpec& data, Table& table);

// The rows of a part of a file, not yet settled. Those that cannot be read go to `skip`.
Table ReadCsvPart(LineReader& lines, const Layout& layout, const ColumnChoice& choice,
                  std::optional<char> decimal, const SkipRow& skip);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_CSV_READER_H_
