#include "agent/policy/file_columns.h"

#include <map>
#include <system_error>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/column_choice.h"
#include "agent/data/layout.h"
#include "agent/data/line_reader.h"
#include "agent/data/stats_file.h"

namespace asysonata {
namespace {

absl::StatusOr<Layout> ReadLayout(const DataSpec& data) {
  if (const std::optional<StatsFormat> format = StatsFormatOfFile(data.file)) {
    ASSIGN_OR_RETURN(std::vector<std::string> names,
                     ReadStatsNames({data.file, *format, data.dialect.encoding}));
    return LayoutOfNames(std::move(names), data.file, data);
  }
  ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(data.file, data.dialect.encoding));
  return FindLayout(lines.Sample(data.dialect.skip.value_or(0)), data.file, data);
}

bool HasDoubtfulHeader(const Layout& job, const absl::StatusOr<Layout>& own) {
  return job.has_header &&
         !(own.ok() && own->has_header && own->lines_above_rows == job.lines_above_rows);
}

// One for each position of `job`.
std::vector<std::string> OwnNames(const DataSpec& data, const Layout& job,
                                  const absl::StatusOr<Layout>& own) {
  if (own.ok() && !HasDoubtfulHeader(job, own) && own->delimiter == job.delimiter &&
      own->names.size() == job.names.size()) {
    return own->names;
  }
  // Some files do need the spec's help. The header is then still the file's own text, and a row
  // cannot pass for it unless a policy lists that row's cells, as it may where it lists positions.
  const bool is_as_written = data.columns.empty() && data.own_translation.rename.empty();
  if (job.has_header && is_as_written && (!own.ok() || own->has_header)) return job.names;
  return std::vector<std::string>(job.names.size());
}

}  // namespace

absl::StatusOr<FileColumns> ReadFileColumns(const DataSpec& data, LabelUse label_use) {
  if (std::error_code absent; !std::filesystem::is_regular_file(data.file, absent)) {
    return Located(data.file, 0, Refusal("this is no plain file, so it can be read only once"));
  }
  ASSIGN_OR_RETURN(const Layout job, ReadLayout(data));
  ASSIGN_OR_RETURN(const ColumnChoice choice, ChooseColumns(job, data, label_use));
  const absl::StatusOr<Layout> own =
      ReadLayout({.file = data.file, .dialect = {.encoding = data.dialect.encoding}});
  const std::vector<std::string> names = OwnNames(data, job, own);
  std::map<std::string, int> spellings;
  for (const std::string& name : names) ++spellings[FoldName(name)];

  FileColumns columns{.doubtful_header = HasDoubtfulHeader(job, own) ? job.lines_above_rows : 0};
  const auto use = [&](size_t position) {
    columns.used.push_back({.job_name = job.names[position],
                            .own_name = names[position],
                            .has_twin = spellings[FoldName(names[position])] > 1,
                            .recoded = choice.recoders.contains(position)});
  };
  for (const size_t position : choice.features) use(position);
  if (choice.label) use(*choice.label);
  return columns;
}

}  // namespace asysonata
