#ifndef ASYSONATA_AGENT_DATA_LIBSVM_READER_H_
#define ASYSONATA_AGENT_DATA_LIBSVM_READER_H_

#include <string_view>
#include <utility>

#include "agent/data/line_reader.h"
#include "agent/data/row_parser.h"
#include "agent/data/table_source.h"

namespace asysonata {

enum class TextFormat {
  kCsv,
  kLibsvm,
  // Each line is one number: LIBSVM rows that are only labels, or else a table of one column.
  kEither,
};

// As `data.format` says, or else as a sample of a file's first lines suggests.
TextFormat TextFormatOf(std::string_view sample, const DataSpec& data, LabelUse label_use);

// Lines of the form `LABEL [qid:N] INDEX:VALUE ... [# comment]`.
class LibsvmSource : public TableSource {
 public:
  LibsvmSource(OpenLines open, RowParser& parser) : open_(std::move(open)), parser_(parser) {}

  absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                             const LoadProgress& progress) const override;

 private:
  OpenLines open_;
  RowParser& parser_;
};

// The rows of a whole file, not yet settled. KeptFile lists the keys of `data` on which they
// depend.
absl::StatusOr<Table> ReadLibsvmRows(LineReader& lines, const DataSpec& data, LabelUse label_use);

// The rows of a part of a file, not yet settled. Those that cannot be read go to `skip`. Entries of
// zero are kept, so that each row shows its own largest index.
Table ReadLibsvmPart(LineReader& lines, const DataSpec& data, LabelUse label_use,
                     const SkipRow& skip);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_LIBSVM_READER_H_
