#ifndef ASYSONATA_AGENT_DATA_CSV_READER_H_
#define ASYSONATA_AGENT_DATA_CSV_READER_H_

#include <utility>

#include "agent/data/line_reader.h"
#include "agent/data/table_source.h"

namespace asysonata {

// Delimited text. If its numbers have commas, it is opened again once it is known what they mean.
class CsvSource : public TableSource {
 public:
  explicit CsvSource(OpenLines open) : open_(std::move(open)) {}

  absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                             const LoadProgress& progress) const override;

 private:
  OpenLines open_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_CSV_READER_H_
