#ifndef ASYSONATA_AGENT_FEED_PART_READER_H_
#define ASYSONATA_AGENT_FEED_PART_READER_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/column_choice.h"
#include "agent/data/layout.h"
#include "agent/data/table.h"
#include "agent/feed/skipped_rows.h"
#include "agent/feed/whole_records.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Reads one part of a file after another, in the format, layout and dialect that its start showed.
class PartReader {
 public:
  // `start` holds whole lines. Unavailable if they hold no record yet, and InvalidArgument if the
  // file cannot suit the job.
  static absl::StatusOr<PartReader> For(std::string_view start, const DataSpec& data,
                                        LabelUse label_use);

  // The columns in use with no rows, and the warnings about the layout.
  Table Columns() const;
  // Takes the complete records. The columns' types are not settled, and cells may be missing.
  Table Read(WholeRecords& records, SkippedRows& skipped);

 private:
  struct Csv {
    Layout layout;
    ColumnChoice choice;
  };

  PartReader(DataSpec data, LabelUse label_use, std::optional<Csv> csv);
  static absl::StatusOr<Csv> FindCsv(std::string_view sample, const DataSpec& data,
                                     LabelUse label_use);
  Table Parse(WholeRecords::Part part, SkippedRows& skipped) const;

  DataSpec data_;  // With the decimal mark, once a number has shown it.
  LabelUse label_use_;
  std::optional<Csv> csv_;  // Nothing for LIBSVM data.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_PART_READER_H_
