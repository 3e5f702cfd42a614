#include "agent/serve/site_privacy.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "agent/base/text.h"
#include "agent/data/layout.h"
#include "agent/policy/file_columns.h"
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

// The usual causes, each as some words of a reader's error, and what may be said of it instead.
constexpr std::pair<const char*, const char*> kTellableCauses[] = {
    {"looks like names or identifiers",
     "it looks like names or identifiers; leave it out of the formula, or list it in data.ignore"},
    {"the spec has `missing: error`", "a cell is missing, and the job has `missing: error`"},
    {"has a third class", "it has more than two classes; see data.positive and `loss: softmax`"},
    {"has a third value", "the event has more than two values; see data.positive"},
    {"so it holds proportions", "it holds proportions, and not two classes; see cbind()"},
    {"needs a numeric label", "the loss needs a numeric label"},
    {"needs counts", "the loss needs counts, which are not negative"},
    {"needs amounts above zero", "the loss needs amounts above zero"},
    {"is used as a number", "the formula uses text as a number"},
    {"is used as a date",
     "the formula uses it as a date, but it has text that is not like 2024-03-01"},
    {"or change the formula", "an expression of the formula is not finite in some row"},
    {"must not be negative", "a weight or a count is negative"},
    {"must come before the stop", "some row does not start before it stops"},
    {"is numeric, but has", "it has text among its numbers, which that site must correct"},
    {"LIBSVM data", "its file is LIBSVM data, whose columns have no names"}};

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
  const std::string site = "agent " + Quoted(job.graph.id(self));
  const DataSpec data = DataSpecOf(job, self);
  const std::string words(error.message());
  const FileColumns columns = AllColumns(data).value_or(FileColumns());
  const bool has_names = !columns.used.empty() && !absl::StrContains(words, "LIBSVM");
  for (const std::string& name : has_names ? ColumnsNamedBy(data) : std::vector<std::string>()) {
    const auto is_named = [&](const FileColumn& column) {
      return FoldName(column.job_name) == FoldName(name);
    };
    if (std::ranges::none_of(columns.used, is_named)) {
      return Concat(site, " has no column ", Quoted(name));
    }
  }

  // An error names the column at fault before any other.
  std::pair<size_t, std::string> first(std::string::npos, "");
  for (const FileColumn& column : columns.used) {
    for (const std::string& mention : {Quoted(column.job_name), "(" + column.job_name + ")"}) {
      first = std::min(first, {words.find(mention), column.job_name});
    }
  }
  const bool names_column = has_names && first.first != std::string::npos;
  const auto* cause = std::ranges::find_if(
      kTellableCauses, [&](const auto& known) { return absl::StrContains(words, known.first); });
  return Concat(site, " cannot use ", names_column ? "column " + Quoted(first.second) : "its data",
                " for this job",
                cause == std::end(kTellableCauses) ? "; the log at that site says why"
                                                   : Concat(": ", cause->second));
}

}  // namespace asysonata
