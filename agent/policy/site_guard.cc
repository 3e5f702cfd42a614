#include "agent/policy/site_guard.h"

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include "absl/strings/numbers.h"
#include "agent/base/text.h"
#include "agent/data/encoding.h"
#include "agent/data/layout.h"
#include "agent/data/needed_columns.h"
#include "agent/model/parameter_layout.h"
#include "agent/policy/file_columns.h"
#include "agent/policy/small_cells.h"
#include "agent/protocol/verdict.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kMostBreachesOfRule = 20;
// What `recode` calls it too.
constexpr char kLibsvmLabel[] = "label";

Policy NoLimits() {
  return {.min_rows = 0, .min_cell = 0, .max_parameter_share = std::nullopt, .min_sites = 0};
}

std::set<int> LibsvmIndices(const std::vector<std::string>& names) {
  std::set<int> indices;
  for (const std::string& name : names) {
    if (int index = 0; absl::SimpleAtoi(name, &index)) indices.insert(index);
  }
  return indices;
}

// Each method applies one rule, and adds what breaks it.
class Rules {
 public:
  Rules(const Policy& policy, const Spec& spec) : policy_(policy), spec_(spec) {
    if (!policy.columns) return;
    for (const std::string& name : *policy.columns) {
      listed_.insert(name);
      listed_folded_.insert(FoldName(name));
    }
  }

  Breaches Take() { return std::move(breaches_); }

  void SecureSums() {
    if (!policy_.require_secure_sums || spec_.privacy.secure_sums) return;
    Add("require_secure_sums", "the spec lacks `privacy: {secure_sums: true}`");
  }

  void Sites(const std::vector<int>& without_rows) {
    const int64_t sites = std::ranges::count_if(
        SitesOf(spec_), [&](int site) { return std::ranges::count(without_rows, site) == 0; });
    if (sites >= policy_.min_sites) return;
    Add("min_sites", "the job has data at ", sites, sites == 1 ? " site" : " sites",
        ", and the policy asks for ", policy_.min_sites);
  }

  void Analyst(const std::optional<std::string>& name) {
    if (!policy_.analysts || (name && std::ranges::count(*policy_.analysts, *name) > 0)) return;
    Add("analysts", name
                        ? Concat("the job is of ", Quoted(*name), ", whom the policy does not list")
                        : "it cannot be checked, since without security.certs jobs are not signed");
  }

  void SitesBesideOldRelease() {
    if (policy_.min_sites <= 1) return;
    Unchecked("min_sites", "agents of release 0.1 do not pass on which sites have no rows");
  }

  void RowsUnseen(const char* why) {
    if (policy_.min_rows > 0) Unchecked("min_rows", why);
    if (policy_.min_cell > 1) Unchecked("min_cell", why);
    if (policy_.max_parameter_share) Unchecked("max_parameter_share", why);
  }

  void ColumnsUnseen(const std::string& why) {
    if (policy_.columns) Add("columns", "it cannot be checked, since ", why);
  }

  void Column(const FileColumn& column) {
    if (!policy_.columns || listed_.contains(column.own_name) ||
        (!column.has_twin && listed_folded_.contains(FoldName(column.own_name)))) {
      return;
    }
    const std::string used = "the job uses column " + Quoted(column.job_name);
    if (column.own_name.empty()) {
      Add("columns", used,
          ", and the file's own name for it is not known; save the file so that it can be read "
          "without `header`, `skip` and `delimiter`");
    } else {
      Add("columns", used,
          column.own_name == column.job_name
              ? ""
              : Concat(", which is column ", Quoted(column.own_name), " of the file"),
          ", and the policy does not list it");
    }
  }

  void Rows(int64_t rows) {
    if (rows >= policy_.min_rows) return;
    Add("min_rows", "the job would use ", RowsText(rows), " here, and the policy asks for ",
        policy_.min_rows);
  }

  void CsvColumns(const DataSpec& data, SiteData& site) {
    if (!policy_.columns && policy_.min_cell <= 1) return;
    const absl::StatusOr<FileColumns> columns = ReadFileColumns(data, LabelUseOf(spec_));
    if (!columns.ok()) {
      return Add(policy_.columns ? "columns" : "min_cell",
                 "it cannot be checked: ", columns.status().message());
    }
    std::set<std::string> recoded;
    for (const FileColumn& column : columns->used) {
      Column(column);
      if (column.recoded) recoded.insert(FoldName(column.job_name));
    }
    if (policy_.min_cell <= 1) return;
    if (columns->doubtful_header > 0 && !policy_.columns) {
      Add("min_cell", "line ", columns->doubtful_header,
          " would be sent as the names of the columns, but may be a row; if it is the header, list "
          "its names in the policy's `columns`");
    }
    if (spec_.task == Task::kDescribe) return;
    for (const std::vector<ColumnProfile>& profiles : {site.Profile(), site.Groups()}) {
      for (const ColumnProfile& column : profiles) {
        Cells(column, recoded.contains(FoldName(column.name)));
      }
    }
  }

  void LibsvmColumns(const DataSpec& data, SiteData& site) {
    if (!policy_.columns && policy_.min_cell <= 1) return;
    if (FitsModel(spec_.task)) Column({kLibsvmLabel, kLibsvmLabel});
    const bool recoded = !data.translation.recode.empty() || !data.own_translation.recode.empty();
    for (const ColumnProfile& column : site.Profile()) {
      if (column.is_label) Cells(column, recoded);
      LibsvmFeatures(data, column.indices);
    }
  }

  // A site with no rows has none that could be rebuilt.
  void Parameters(const Schema& schema, int64_t rows) {
    if (!policy_.max_parameter_share || rows == 0 || spec_.task == Task::kDescribe) return;
    const double share = *policy_.max_parameter_share;
    const Schema unified = UnifySpellings(schema);
    // If the whole job's schema makes no encoding, the job fails for that reason.
    const absl::StatusOr<Encoding> encoding = MakeFeatureEncoding(spec_, unified);
    if (!encoding.ok()) return;
    const size_t classes = std::max<size_t>(unified.label.levels.size(), 2);
    const size_t parameters = FitsModel(spec_.task)
                                  ? ParameterLayout(spec_.model, encoding->features, classes).size()
                                  : encoding->features;
    if (static_cast<double>(parameters) / static_cast<double>(rows) <= share) return;
    Add("max_parameter_share", "the job has ", parameters, " parameters for ", RowsText(rows),
        " here, and the policy allows ", NumberText(share), " a row");
  }

 private:
  void LibsvmFeatures(const DataSpec& data, const std::vector<IndexProfile>& features) {
    const std::set<int> chosen = LibsvmIndices(data.features);
    const std::set<int> ignored = LibsvmIndices(data.ignore);
    for (const IndexProfile& feature : features) {
      if (chosen.empty() ? ignored.contains(feature.index) : !chosen.contains(feature.index)) {
        continue;
      }
      const std::string name = Concat(feature.index);
      Column({name, name});
      if (feature.rarer_rows == 0 || feature.rarer_rows >= policy_.min_cell) continue;
      SmallCell(Concat("feature ", name, " has the value ", NumberText(feature.rarer_value),
                       " in only ", RowsText(feature.rarer_rows)));
    }
  }

  void Cells(const ColumnProfile& column, bool recoded) {
    if (policy_.min_cell <= 1) return;
    const std::string cell = FindSmallCell(column, recoded, policy_.min_cell);
    if (!cell.empty()) SmallCell(cell);
  }

  void SmallCell(const std::string& cell) {
    // A column may be both a variable and an ingredient of another.
    if (!small_cells_.insert(cell).second) return;
    Add("min_cell", cell, "; the policy asks for ", policy_.min_cell, " rows of each");
  }

  void Unchecked(const char* rule, const char* why) {
    Add(rule, "it cannot be checked, since ", why, "; `", rule, ": none` switches it off");
  }

  template <typename... Words>
  void Add(const char* rule, const Words&... words) {
    if (std::cmp_less(std::ranges::count(breaches_, rule, &Breach::rule), kMostBreachesOfRule)) {
      breaches_.push_back({rule, Concat(words...)});
    }
  }

  const Policy& policy_;
  const Spec& spec_;
  std::set<std::string> listed_;
  std::set<std::string> listed_folded_;
  std::set<std::string> small_cells_;
  Breaches breaches_;
};

}  // namespace

std::string ExplainBreach(const std::string& id, const Breach& breach) {
  return Concat(PolicyRefusalMessage(id, breach.rule), ": ", breach.detail);
}

SiteGuard::SiteGuard(const Spec& spec, int self)
    : spec_(spec), self_(self), policy_(has_policy() ? LoadPolicy(path()) : NoLimits()) {}

Breaches SiteGuard::CheckJob() const {
  if (!policy_.ok()) return {{"it cannot be read", std::string(policy_.status().message())}};
  Rules rules(*policy_, spec_);
  if (spec_.task != Task::kServe) rules.SecureSums();  // A job may ask for them.
  rules.Sites({});
  if (spec_.agents[self_].relay) return rules.Take();
  if (spec_.task == Task::kTrack) {
    rules.RowsUnseen("`task: track` sends a signal as it is, with no rows behind it to count");
  } else if (HasOwnObjective(spec_)) {
    constexpr char kWhy[] = "with `loss: external` the agent never sees the rows";
    rules.RowsUnseen(kWhy);
    rules.ColumnsUnseen(kWhy);
  } else if (spec_.task == Task::kFollow) {
    rules.RowsUnseen("`task: follow` sends new sums after each row, whose change shows that row");
  }
  return rules.Take();
}

Breaches SiteGuard::CheckAnalyst(const std::optional<std::string>& analyst) const {
  if (!policy_.ok()) return CheckJob();
  Rules rules(*policy_, spec_);
  rules.Analyst(analyst);
  return rules.Take();
}

Breaches SiteGuard::CheckColumns() const {
  if (!policy_.ok()) return CheckJob();
  if (!policy_->columns) return {};
  Rules rules(*policy_, spec_);
  const absl::StatusOr<FileColumns> columns =
      ReadFileColumns(DataSpecOf(spec_, self_), LabelUseOf(spec_));
  if (!columns.ok()) rules.ColumnsUnseen(std::string(columns.status().message()));
  if (columns.ok()) std::ranges::for_each(columns->used, std::bind_front(&Rules::Column, &rules));
  return rules.Take();
}

void SiteGuard::Withhold(SiteData& data) const {
  if (spec_.task == Task::kDescribe && has_policy() && policy_.ok())
    data.WithholdCellsBelow(policy_->min_cell);
}

Breaches SiteGuard::CheckRows(SiteData& data) const {
  if (!policy_.ok()) return CheckJob();
  if (!has_policy() || spec_.agents[self_].relay) return {};
  Rules rules(*policy_, spec_);
  Withhold(data);
  rules.Rows(data.rows());
  if (data.schema().kind == Schema::Kind::kLibsvm) {
    rules.LibsvmColumns(DataSpecOf(spec_, self_), data);
  } else {
    rules.CsvColumns(DataSpecOf(spec_, self_), data);
  }
  rules.Parameters(data.schema(), data.rows());
  rules.Sites(data.schema().habits.without_rows);
  Breaches breaches = rules.Take();
  // Which other rule is broken would say something of a column that the job may not use.
  std::ranges::stable_partition(breaches,
                                [](const Breach& breach) { return breach.rule == "columns"; });
  return breaches;
}

Breaches SiteGuard::CheckAgreed(const Schema& agreed, int64_t rows) const {
  if (!policy_.ok()) return CheckJob();
  if (!has_policy() || HasOwnObjective(spec_)) return {};
  Rules rules(*policy_, spec_);
  rules.Sites(agreed.habits.without_rows);
  if (!agreed.all_current) rules.SitesBesideOldRelease();
  rules.Parameters(agreed, rows);
  return rules.Take();
}

Breaches SiteGuard::CheckSignalOfFile(const std::vector<std::string>& names) const {
  if (!policy_.ok()) return CheckJob();
  if (!policy_->columns || names.empty()) return {};
  Rules rules(*policy_, spec_);
  const absl::StatusOr<FileColumns> columns =
      ReadFileColumns(DataSpecOf(spec_, self_), LabelUse::kNone);
  if (!columns.ok()) {
    rules.ColumnsUnseen(std::string(columns.status().message()));
    return rules.Take();
  }
  for (const std::string& name : names) {
    const auto found = std::ranges::find(columns->used, name, &FileColumn::job_name);
    rules.Column(found == columns->used.end() ? FileColumn{name} : *found);
  }
  return rules.Take();
}

Breaches SiteGuard::CheckSignalOfCaller(const std::vector<std::string>& names) const {
  if (!policy_.ok()) return CheckJob();
  Rules rules(*policy_, spec_);
  for (const std::string& name : names) rules.Column({name, name});
  return rules.Take();
}

}  // namespace asysonata
