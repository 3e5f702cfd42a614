#ifndef ASYSONATA_AGENT_DATA_STATS_SOURCE_H_
#define ASYSONATA_AGENT_DATA_STATS_SOURCE_H_

#include <utility>

#include "agent/data/row_parser.h"
#include "agent/data/stats_file.h"
#include "agent/data/table_source.h"

namespace asysonata {

// A Stata, SPSS or SAS file. A row's line is its number, from 1.
class StatsSource : public TableSource {
 public:
  StatsSource(StatsPath source, RowParser& parser) : source_(std::move(source)), parser_(parser) {}

  absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                             const LoadProgress& progress) const override;

 private:
  StatsPath source_;
  RowParser& parser_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_STATS_SOURCE_H_
