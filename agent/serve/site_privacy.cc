#include "agent/serve/site_privacy.h"

#include <algorithm>
#include <vector>

#include "agent/base/text.h"
#include "agent/data/layout.h"
#include "agent/policy/file_columns.h"
#include "agent/protocol/verdict.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Every column of the file, read as the job reads it, by the names that the job knows.
absl::StatusOr<FileColumns> AllColumns(const DataSpec& data) {
  return ReadFileColumns({.format = data.format,
                          .columns = data.columns,
                          .file = data.file,
                          .dialect = data.dialect,
                          .own_translation = {.rename = data.own_translation.rename}},
                         LabelUse::kNone);
}

std::vector<std::string> ColumnsNamedBy(const DataSpec& data) {
  std::vector<std::string> names = data.features;
  if (data.label) names.push_back(*data.label);
  for (const NeededColumn& column : data.needed) names.push_back(column.name);
  names.insert(names.end(), data.categorical.begin(), data.categorical.end());
  for (const auto& [name, values] : data.translation.recode) names.push_back(name);
  return names;
}

}  // namespace

absl::Status CheckHeaderOfJob(const Spec& job, int self) {
  const Dialect& wanted = job.data.dialect;
  if (job.agents[self].relay || job.agents[self].dialect.header) return absl::OkStatus();
  if (!wanted.header.value_or(false) && !wanted.delimiter && !wanted.decimal) {
    return absl::OkStatus();
  }
  const absl::StatusOr<FileColumns> columns = AllColumns(DataSpecOf(job, self));
  // A file that cannot be read so gives no rows either.
  if (!columns.ok() || columns->doubtful_header == 0) return absl::OkStatus();
  return Refusal(
      "its `header`, `delimiter` or `decimal` would take a line for the header that may be a row; "
      "remove those keys, which a site can set on its own agent");
}

std::string WordsOnUnreadableData(const Spec& job, int self, const absl::Status& error) {
  const std::string& id = job.graph.id(self);
  const DataSpec data = DataSpecOf(job, self);
  const absl::StatusOr<FileColumns> columns = AllColumns(data);
  if (!columns.ok()) return UnreadableDataMessage(id);

  for (const std::string& name : ColumnsNamedBy(data)) {
    const auto is_named = [&](const FileColumn& column) {
      return FoldName(column.job_name) == FoldName(name);
    };
    if (std::ranges::any_of(columns->used, is_named)) continue;
    return Concat("agent ", Quoted(id), " has no column ", Quoted(name));
  }
  // An error names the column at fault before any other.
  const std::string words(error.message());
  std::pair<size_t, std::string> first(std::string::npos, "");
  for (const FileColumn& column : columns->used) {
    first = std::min(first, {words.find(Quoted(column.job_name)), column.job_name});
  }
  if (first.first == std::string::npos) return UnreadableDataMessage(id);
  return Concat("agent ", Quoted(id), " cannot use column ", Quoted(first.second),
                " as the job asks: some value there does not suit its type, the loss or the "
                "formula, or it looks like an identifier, which data.ignore leaves out; the log at "
                "that site says which");
}

}  // namespace asysonata
