#include "agent/data/text_source.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/data/csv_reader.h"
#include "agent/data/libsvm_reader.h"

namespace asysonata {

TextSource::TextSource(OpenLines open, RowParser& parser)
    : open_(std::move(open)), parser_(parser) {}

TextSource::TextSource(std::string text, std::string name)
    : open_([text = std::move(text), name = std::move(name)](const LoadProgress&) {
        return LineReader(text, name);
      }) {}

absl::StatusOr<Table> TextSource::Read(const DataSpec& data, LabelUse label_use,
                                       const LoadProgress& progress) const {
  ASSIGN_OR_RETURN(LineReader sampled, open_(progress));
  const bool detect = data.format == DataSpec::Format::kDetect;
  const TextFormat format = TextFormatOf(detect ? sampled.Sample(0) : "", data, label_use);
  RETURN_IF_ERROR(sampled.status());

  // A pipe cannot be opened twice, so the first to ask gets the reader that took the sample.
  bool handed_on = false;
  const OpenLines open = [&](const LoadProgress& report) -> absl::StatusOr<LineReader> {
    if (std::exchange(handed_on, true)) return open_(report);
    return std::move(sampled);
  };
  const CsvSource as_csv(open, parser_);
  const LibsvmSource as_libsvm(open, parser_);
  absl::StatusOr<Table> table = format == TextFormat::kLibsvm
                                    ? as_libsvm.Read(data, label_use, progress)
                                    : as_csv.Read(data, label_use, progress);
  if (format != TextFormat::kEither || !absl::IsInvalidArgument(table.status())) return table;
  // The first entry may lie below the sample, or the spec may name features by their indices.
  ASSIGN_OR_RETURN(sampled, open_(progress));
  handed_on = false;
  absl::StatusOr<Table> second = as_libsvm.Read(data, label_use, progress);
  return std::move(second.ok() ? second : table);
}

}  // namespace asysonata
