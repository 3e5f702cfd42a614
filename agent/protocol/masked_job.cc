#include "agent/protocol/masked_job.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/limits.h"
#include "agent/base/name_list.h"

namespace asysonata {
namespace {

bool HasStatistics(const ColumnSchema& column) {
  const auto& [name, numeric_site, text_site, levels, least_mean, greatest_mean, groups] = column;
  return least_mean != 0 || greatest_mean != 0 || groups != LevelGroups();
}

bool HasStatistics(const Schema& schema) {
  const auto& [kind, site, columns, label, dimension, has_index_zero, has_rows, habits,
               all_current] = schema;
  const auto& [without_positive, without_index_zero, without_rows] = habits;
  return !without_positive.empty() || !without_index_zero.empty() || HasStatistics(label) ||
         std::ranges::any_of(columns, [](const auto& column) { return HasStatistics(column); });
}

void DropStatistics(ColumnSchema& column) {
  column.least_mean = column.greatest_mean = 0;
  column.groups = {};
}

}  // namespace

Schema WithoutStatistics(Schema schema) {
  for (ColumnSchema& column : schema.columns) DropStatistics(column);
  DropStatistics(schema.label);
  schema.habits = {.without_rows = std::move(schema.habits.without_rows)};
  return schema;
}

absl::Status CheckMasked(const Message& message) {
  // A leader makes the request, the outer state, the opening and the verdict from totals alone. The
  // other parts that pass are masked, or owe nothing to the data.
  const auto& [sender, version, repeats_left_out, holders, roster, silences, iterate, models,
               averaging, request, partial_sum, outer, verdict, keys, masked_sum, opening, absences,
               board, jobs] = message;
  if (iterate || models || averaging || partial_sum || board || !jobs.empty() ||
      HasStatistics(roster->schema)) {
    return absl::InvalidArgumentError("it holds unmasked numbers, in a job with secure sums");
  }
  return absl::OkStatus();
}

absl::Status CheckEnoughSites(const Schema& agreed, const std::vector<int>& sites,
                              const std::vector<std::string>& ids) {
  std::vector<std::string> empty;
  empty.reserve(agreed.habits.without_rows.size());
  for (const int site : agreed.habits.without_rows) empty.push_back(ids[site]);
  if (std::ssize(sites) - std::ssize(empty) >= kFewestMaskedSites) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("privacy.secure_sums needs at least ", kFewestMaskedSites, " sites with data",
                   empty.empty() ? "" : ", but there is no complete row at " + NameList(empty)));
}

}  // namespace asysonata
