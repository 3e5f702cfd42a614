#include "agent/data/file_source.h"

#include "agent/data/line_reader.h"
#include "agent/data/text_source.h"

namespace asysonata {

std::unique_ptr<TableSource> FileSource(const DataSpec& data, RowParser& parser) {
  return std::make_unique<TextSource>(
      [file = data.file, encoding = data.dialect.encoding](const LoadProgress& progress) {
        return LineReader::Open(file, encoding, progress);
      },
      parser);
}

absl::StatusOr<Table> ReadTable(const DataSpec& data, LabelUse label_use) {
  return FileSource(data)->Read(data, label_use, {});
}

}  // namespace asysonata
