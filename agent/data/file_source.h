#ifndef ASYSONATA_AGENT_DATA_FILE_SOURCE_H_
#define ASYSONATA_AGENT_DATA_FILE_SOURCE_H_

#include <memory>

#include "agent/data/row_parser.h"
#include "agent/data/table_source.h"

// The one place that decides what reads a file.
namespace asysonata {

// The source for `data.file`. It opens nothing until it is read.
std::unique_ptr<TableSource> FileSource(const DataSpec& data,
                                        RowParser& parser = RowParser::Afresh());

// Reads that source once.
absl::StatusOr<Table> ReadTable(const DataSpec& data, LabelUse label_use);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_FILE_SOURCE_H_
