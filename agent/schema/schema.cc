#include "agent/schema/schema.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "absl/strings/str_cat.h"
#include "agent/base/hash.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

using SiteIds = std::span<const std::string>;

std::string SchemaSiteName(int site, SiteIds ids) {
  return site >= 0 && site < std::ssize(ids) ? ids[site] : absl::StrCat("site ", site);
}

const char* SchemaKindName(Schema::Kind kind) {
  if (kind == Schema::Kind::kCsv) return "a CSV table";
  if (kind == Schema::Kind::kLibsvm) return "LIBSVM rows";
  return kind == Schema::Kind::kObjective ? "an objective" : "a signal";
}

int LowerSite(int a, int b) { return a == kNoSite ? b : b == kNoSite ? a : std::min(a, b); }

// For each of `ours`, its position in `theirs`. The error lists what each side alone has.
absl::StatusOr<std::vector<int>> MatchColumnNames(std::span<const std::string> ours,
                                                  const std::string& we,
                                                  std::span<const std::string> theirs,
                                                  const std::string& they) {
  std::unordered_map<std::string, int> unmatched;
  int position = 0;
  for (std::string& key : MatchKeys(theirs)) {
    if (!unmatched.emplace(std::move(key), position).second) {
      return absl::InvalidArgumentError(
          absl::StrCat(they, " has the column ", Quoted(theirs[position]), " twice"));
    }
    ++position;
  }
  std::vector<int> positions;
  std::vector<std::string> only_ours;
  const std::vector<std::string> keys = MatchKeys(ours);
  for (size_t i = 0; i < ours.size(); ++i) {
    const auto match = unmatched.extract(keys[i]);
    if (match) positions.push_back(match.mapped());
    if (!match) only_ours.push_back(ours[i]);
  }
  if (only_ours.empty() && unmatched.empty()) return positions;

  std::vector<std::string> only_theirs;
  only_theirs.reserve(unmatched.size());
  for (const auto& [key, at] : unmatched) only_theirs.push_back(theirs[at]);
  std::sort(only_theirs.begin(), only_theirs.end());
  std::string message = absl::StrCat("the columns of ", we, " and ", they, " differ: ");
  if (!only_ours.empty())
    absl::StrAppend(&message, "only ", we, " has ", QuotedList(only_ours), "; ");
  if (!only_theirs.empty()) {
    absl::StrAppend(&message, "only ", they, " has ", QuotedList(only_theirs), "; ");
  }
  return absl::InvalidArgumentError(
      message +
      "map them with `rename` on an agent, or choose columns with data.features or data.ignore");
}

absl::StatusOr<std::vector<int>> MatchColumns(const Schema& ours, const Schema& theirs,
                                              SiteIds ids) {
  // The usual case needs no folding of names, which is most of the cost of a merge.
  if (std::ranges::equal(ours.columns, theirs.columns, {}, &ColumnSchema::name,
                         &ColumnSchema::name)) {
    std::vector<int> positions(ours.columns.size());
    std::iota(positions.begin(), positions.end(), 0);
    return positions;
  }
  return MatchColumnNames(SignalNames(ours), SchemaSiteName(ours.site, ids), SignalNames(theirs),
                          SchemaSiteName(theirs.site, ids));
}

absl::Status MergeColumnInto(ColumnSchema& column, const ColumnSchema& other, SiteIds ids) {
  if (other.numeric_site != kNoSite) {
    const bool first = column.numeric_site == kNoSite;
    column.least_mean = first ? other.least_mean : std::min(column.least_mean, other.least_mean);
    column.greatest_mean =
        first ? other.greatest_mean : std::max(column.greatest_mean, other.greatest_mean);
  }
  column.numeric_site = LowerSite(column.numeric_site, other.numeric_site);
  column.text_site = LowerSite(column.text_site, other.text_site);
  if (column.numeric_site != kNoSite && column.text_site != kNoSite) {
    return absl::InvalidArgumentError(absl::StrCat(
        "column ", Quoted(column.name), " is numeric at ", SchemaSiteName(column.numeric_site, ids),
        " but text at ", SchemaSiteName(column.text_site, ids),
        "; map its values with `recode` or `missing_marks` on an agent, or list the column in "
        "data.categorical or data.ignore"));
  }
  MergeLevels(other, column);
  return absl::OkStatus();
}

// LIBSVM rows that are only labels read as a table of one column with no header.
bool IsLabelsBesideLibsvm(const Schema& a, const Schema& b) {
  return a.kind == Schema::Kind::kCsv && a.columns.empty() && a.label.name == "1" &&
         b.kind == Schema::Kind::kLibsvm;
}

absl::Status CheckSameShape(const Schema& a, const Schema& b, SiteIds ids) {
  if (IsLabelsBesideLibsvm(a, b) || IsLabelsBesideLibsvm(b, a)) return absl::OkStatus();
  const std::string first = SchemaSiteName(a.site, ids);
  const std::string second = SchemaSiteName(b.site, ids);
  if (a.kind != b.kind) {
    return absl::InvalidArgumentError(absl::StrCat(
        first, " has ", SchemaKindName(a.kind), " but ", second, " has ", SchemaKindName(b.kind),
        "; all sites need the same format, which data.format sets where it is misjudged"));
  }
  if (a.kind == Schema::Kind::kObjective && a.dimension != b.dimension) {
    return absl::InvalidArgumentError(absl::StrCat("the objective has dimension ", a.dimension,
                                                   " at ", first, " but ", b.dimension, " at ",
                                                   second));
  }
  if (FoldName(a.label.name) != FoldName(b.label.name)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the last column, which is taken as the label, is ", Quoted(a.label.name),
                     " at ", first, " but ", Quoted(b.label.name), " at ", second,
                     "; name the label in data.label, or map it with `rename` on an agent"));
  }
  return absl::OkStatus();
}

absl::Status CheckSchemaSize(const Schema& schema) {
  int64_t bytes = 0;
  for (size_t i = 0; i <= schema.columns.size(); ++i) {
    const ColumnSchema& column = i < schema.columns.size() ? schema.columns[i] : schema.label;
    if (column.levels.size() > kMaxLevels) {
      return absl::InvalidArgumentError(absl::StrCat("column ", Quoted(column.name), " has ",
                                                     column.levels.size(), " levels; the limit is ",
                                                     kMaxLevels));
    }
    bytes += std::ssize(column.name);
    for (const std::string& level : column.levels) bytes += std::ssize(level) + 1;
  }
  if (schema.columns.size() <= kMaxColumns && bytes <= kMaxSchemaTextBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(schema.columns.size(), " columns with ", bytes,
                                                 " bytes of names and levels pass the limit of ",
                                                 kMaxColumns, " columns and ", kMaxSchemaTextBytes,
                                                 " bytes"));
}

bool IsSoundColumn(const ColumnSchema& column, int agents) {
  const auto sound_site = [agents](int site) { return site >= kNoSite && site < agents; };
  const auto sound_text = [](const std::string& text) { return text.size() <= kMaxNameBytes; };
  const std::vector<std::string>& levels = column.levels;
  return sound_site(column.numeric_site) && sound_site(column.text_site) &&
         (column.numeric_site == kNoSite || column.text_site == kNoSite) &&
         std::isfinite(column.least_mean) && std::isfinite(column.greatest_mean) &&
         column.least_mean <= column.greatest_mean && sound_text(column.name) &&
         std::all_of(levels.begin(), levels.end(), sound_text) &&
         AreSoundGroups(column.groups, levels.size(), agents) &&
         std::adjacent_find(levels.begin(), levels.end(), std::greater_equal<>()) == levels.end();
}

void HashColumn(const ColumnSchema& column, Hasher& hasher) {
  hasher.AddText(column.name).AddInteger(column.numeric_site).AddInteger(column.text_site);
  // Merging takes -0 and 0 for equal and keeps whichever came first, so they must hash alike.
  hasher.AddNumber(column.least_mean + 0.0).AddNumber(column.greatest_mean + 0.0);
  hasher.AddInteger(column.levels.size());
  for (const std::string& level : column.levels) hasher.AddText(level);
}

}  // namespace

absl::StatusOr<Schema> MergeSchemas(const Schema& a, const Schema& b, SiteIds ids) {
  if (b.kind == Schema::Kind::kNone || a == b) return a;
  if (a.kind == Schema::Kind::kNone) return b;
  // One site can come with two spellings, from before and after a restart.
  const bool a_leads = a.site != b.site ? a.site < b.site
                                        : std::pair(SignalNames(a), a.label.name) <=
                                              std::pair(SignalNames(b), b.label.name);
  Schema merged = a_leads ? a : b;
  const Schema& other = a_leads ? b : a;
  RETURN_IF_ERROR(CheckSameShape(merged, other, ids));
  if (IsLabelsBesideLibsvm(merged, other)) {
    merged.kind = other.kind;
    merged.label.name = other.label.name;
  }
  ASSIGN_OR_RETURN(const std::vector<int> positions, MatchColumns(merged, other, ids));
  for (size_t i = 0; i < positions.size(); ++i) {
    RETURN_IF_ERROR(MergeColumnInto(merged.columns[i], other.columns[positions[i]], ids));
  }
  RETURN_IF_ERROR(MergeColumnInto(merged.label, other.label, ids));
  merged.dimension = std::max(merged.dimension, other.dimension);
  merged.has_index_zero |= other.has_index_zero;
  merged.has_rows |= other.has_rows;
  MergeHabits(other.habits, merged.habits);
  RETURN_IF_ERROR(CheckSchemaSize(merged));
  return merged;
}

absl::Status ValidateSchema(const Schema& schema, int agents) {
  if (schema == Schema()) return absl::OkStatus();
  if (schema.kind <= Schema::Kind::kNone || schema.kind > Schema::Kind::kSignal ||
      schema.site < 0 || schema.site >= agents || !AreSoundHabits(schema.habits, agents)) {
    return absl::InvalidArgumentError("the schema is of no known kind or site");
  }
  if (schema.dimension < 0 || schema.dimension > kMaxParameters) {
    return absl::InvalidArgumentError(
        absl::StrCat("the dimension is ", schema.dimension, "; the limit is ", kMaxParameters));
  }
  RETURN_IF_ERROR(CheckSchemaSize(schema));
  std::unordered_set<std::string_view> names;
  for (const ColumnSchema& column : schema.columns) {
    if (!IsSoundColumn(column, agents) || !names.insert(column.name).second) {
      return absl::InvalidArgumentError(
          absl::StrCat("column ", Quoted(column.name), " is repeated or malformed"));
    }
  }
  if (IsSoundColumn(schema.label, agents)) return absl::OkStatus();
  return absl::InvalidArgumentError("the schema's label is malformed");
}

uint64_t SchemaDigest(const Schema& schema) {
  Hasher hasher;
  hasher.AddInteger(static_cast<uint64_t>(schema.kind)).AddInteger(schema.site);
  hasher.AddInteger(schema.dimension).AddInteger(schema.has_index_zero).AddInteger(schema.has_rows);
  for (const ColumnSchema& column : schema.columns) HashColumn(column, hasher);
  HashColumn(schema.label, hasher);
  return hasher.Finish();
}

Schema SchemaOfObjective(int site, int dimension) {
  return {.kind = Schema::Kind::kObjective, .site = site, .dimension = dimension};
}

Schema SchemaOfSignal(int site, std::span<const std::string> names) {
  if (names.empty()) return {};
  Schema schema = {.kind = Schema::Kind::kSignal, .site = site};
  for (const std::string& name : names) schema.columns.push_back({.name = name});
  return schema;
}

std::vector<std::string> SignalNames(const Schema& agreed) {
  std::vector<std::string> names;
  names.reserve(agreed.columns.size());
  for (const ColumnSchema& column : agreed.columns) names.push_back(column.name);
  return names;
}

absl::StatusOr<std::vector<int>> MatchSignalNames(const Schema& agreed,
                                                  std::span<const std::string> names) {
  return MatchColumnNames(SignalNames(agreed), "the job", names, "this site");
}

}  // namespace asysonata
