#include "agent/data/file_source.h"

#include <optional>
#include <string>

#include "agent/data/line_reader.h"
#include "agent/data/stats_source.h"
#include "agent/data/text_source.h"

namespace asysonata {
namespace {

// The file may be replaced by one of another format between two reads.
class AnyFileSource : public TableSource {
 public:
  AnyFileSource(const DataSpec& data, RowParser& parser)
      : file_(data.file), encoding_(data.dialect.encoding), parser_(parser) {}

  absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                             const LoadProgress& progress) const override {
    const std::optional<StatsFormat> format = StatsFormatOfFile(file_);
    if (format && data.format != DataSpec::Format::kLibsvm) {
      return StatsSource({file_, *format, encoding_}, parser_).Read(data, label_use, progress);
    }
    const OpenLines open = [this](const LoadProgress& report) {
      return LineReader::Open(file_, encoding_, report);
    };
    return TextSource(open, parser_).Read(data, label_use, progress);
  }

 private:
  const std::filesystem::path file_;
  const std::string encoding_;
  RowParser& parser_;
};

}  // namespace

std::unique_ptr<TableSource> FileSource(const DataSpec& data, RowParser& parser) {
  return std::make_unique<AnyFileSource>(data, parser);
}

absl::StatusOr<Table> ReadTable(const DataSpec& data, LabelUse label_use) {
  return FileSource(data)->Read(data, label_use, {});
}

}  // namespace asysonata
