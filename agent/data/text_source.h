#ifndef ASYSONATA_AGENT_DATA_TEXT_SOURCE_H_
#define ASYSONATA_AGENT_DATA_TEXT_SOURCE_H_

#include <string>

#include "agent/data/line_reader.h"
#include "agent/data/row_parser.h"
#include "agent/data/table_source.h"

namespace asysonata {

// CSV or LIBSVM, as `data.format` says, or else as the first lines suggest.
class TextSource : public TableSource {
 public:
  explicit TextSource(OpenLines open, RowParser& parser = RowParser::Afresh());
  // For text that is decoded already. `name` stands for a file's in errors.
  TextSource(std::string text, std::string name);

  absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                             const LoadProgress& progress) const override;

 private:
  OpenLines open_;
  RowParser& parser_ = RowParser::Afresh();
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_TEXT_SOURCE_H_
