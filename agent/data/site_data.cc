#include "agent/data/site_data.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/data/cell.h"
#include "agent/data/disagreements.h"
#include "agent/data/encoder.h"
#include "agent/data/encoding.h"
#include "agent/data/encoding_warnings.h"
#include "agent/data/file_source.h"
#include "agent/data/frame_profile.h"
#include "agent/data/layout.h"
#include "agent/data/model_frame.h"
#include "agent/data/needed_columns.h"
#include "agent/data/site_schema.h"
#include "agent/data/table.h"
#include "agent/data/table_schema.h"
#include "agent/data/table_warnings.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

absl::StatusOr<Table> ReadWholeTable(const TableSource& source, const Spec& spec, int agent,
                                     const LoadProgress& progress) {
  ASSIGN_OR_RETURN(Table read, source.Read(DataSpecOf(spec, agent), LabelUseOf(spec), progress));
  ASSIGN_OR_RETURN(Table table, FrameForFit(std::move(read), spec));
  RETURN_IF_ERROR(CheckTableFitsJob(spec, table));
  WarnOfValues(spec, table);
  if (table.rows() == 0 && table.dropped_lines.empty()) {
    table.warnings.push_back(table.path.string() + ": the file has no rows");
  }
  return table;
}

// The order in which the rows of `data.file` are dealt out in blocks.
std::vector<size_t> DealingOrder(const Table& table, DataSpec::Split split) {
  std::vector<size_t> order(table.rows());
  std::iota(order.begin(), order.end(), 0);
  if (split != DataSpec::Split::kByLabel || !table.label) return order;
  Vector keys = table.labels;
  if (table.label->categorical) {
    std::vector<std::string> classes = table.label->texts;
    SortClasses(classes);
    Vector ranks(classes.size());
    for (size_t rank = 0; rank < classes.size(); ++rank) {
      ranks[table.label->text_indices.at(classes[rank])] = static_cast<double>(rank);
    }
    for (double& key : keys) key = ranks[UnboxText(key)];
  }
  std::ranges::stable_sort(order, {}, [&](size_t row) { return keys[row]; });
  return order;
}

size_t ClustersOf(const Table& table) {
  return table.roles.clusters.empty() ? 0 : std::ranges::max(table.roles.clusters) + size_t{1};
}

// Whether a cluster has rows both among `rows` and outside them.
bool SplitsCluster(const Table& table, std::span<const size_t> rows) {
  const std::vector<int32_t>& clusters = table.roles.clusters;
  if (clusters.empty()) return false;
  std::vector<bool> is_here(ClustersOf(table));
  for (const size_t row : rows) is_here[clusters[row]] = true;
  return std::ranges::count_if(clusters, [&](int32_t k) { return is_here[k]; }) > std::ssize(rows);
}

Table BlockOf(const Table& table, const std::vector<size_t>& order, const Spec& spec, int agent) {
  const std::vector<int> sites = SitesOf(spec);
  const size_t rank = std::ranges::find(sites, agent) - sites.begin();
  const size_t start = rank * order.size() / sites.size();
  const size_t end = (rank + 1) * order.size() / sites.size();
  const std::span<const size_t> rows = std::span(order).subspan(start, end - start);
  Table block = SelectRows(table, rows);
  NameSite(spec.agents[agent].id, block);
  if (SplitsCluster(table, rows)) {
    block.Warn(0,
               "dealing out its rows splits a cluster between agents, and each part counts as a "
               "cluster; give each agent a file with whole clusters");
  }
  return block;
}

absl::StatusOr<Table> ReadOwnTable(const TableSource& source, const Spec& spec, int agent,
                                   const LoadProgress& progress) {
  ASSIGN_OR_RETURN(Table table, ReadWholeTable(source, spec, agent, progress));
  NameSite(spec.agents[agent].id, table);
  if (spec.data.file.empty() || spec.agents.size() == 1) return table;
  return BlockOf(table, DealingOrder(table, spec.data.split), spec, agent);
}

class TableSite : public SiteData {
 public:
  TableSite(std::unique_ptr<TableSource> source, const Spec& spec, int agent, Table table)
      : source_(std::move(source)),
        spec_(spec),
        agent_(agent),
        rows_(static_cast<int64_t>(table.rows())),
        whole_schema_(OwnSchema(spec, table, agent)),
        schema_(SchemaToSend(spec, rows_, whole_schema_)),
        fingerprint_(FingerprintOfTable(table)),
        warnings_(table.warnings),
        own_warnings_(warnings_.size()),
        table_(std::move(table)) {}

  int64_t rows() const override { return rows_; }
  const Schema& schema() const override { return schema_; }
  const Schema& whole_schema() const override { return whole_schema_; }
  uint64_t fingerprint() const override { return fingerprint_; }
  const std::vector<std::string>& warnings() const override { return warnings_; }

  absl::StatusOr<Design> Encode(const Schema& merged) override {
    ASSIGN_OR_RETURN(const Schema agreed, SchemaToEncodeBy(spec_, merged, whole_schema_, schema_));
    ASSIGN_OR_RETURN(Encoding encoding, MakeEncoding(spec_, agreed));
    ASSIGN_OR_RETURN(Table table, TakeTable());
    warnings_.resize(own_warnings_);
    for (std::string& warning : EncodingWarnings(spec_, agreed, encoding))
      warnings_.push_back(std::move(warning));
    ASSIGN_OR_RETURN(Design design, EncodeTable(std::move(table), std::move(encoding)));
    design.uses = RolesOf(spec_);
    return design;
  }

  std::vector<ColumnProfile> Profile() override {
    if (table_) return ProfileColumns(*table_);
    absl::StatusOr<Table> table = TakeTable();
    return table.ok() ? ProfileColumns(*table) : std::vector<ColumnProfile>();
  }

  std::vector<ColumnProfile> Groups() override {
    if (table_) return ProfileGroups(*table_);
    const absl::StatusOr<Table> table = TakeTable();
    return table.ok() ? ProfileGroups(*table) : std::vector<ColumnProfile>();
  }

  absl::StatusOr<Table> TakeRows() override { return TakeTable(); }

  void WithholdCellsBelow(int64_t least) override {
    least_cell_ = least;
    const std::vector<ColumnProfile> profiles = Profile();
    Schema shown = whole_schema_;
    for (size_t k = 0; k < shown.columns.size(); ++k) {
      std::erase_if(shown.columns[k].levels, [&](const std::string& level) {
        return k >= profiles.size() || profiles[k].levels.at(level).rows < least;
      });
      shown.columns[k].groups = {};
    }
    schema_ = SchemaToSend(spec_, rows_, WithHabits(spec_, std::move(shown)));
  }
  int64_t least_cell() const override { return least_cell_; }

 private:
  absl::StatusOr<Table> TakeTable() {
    if (std::optional<Table> table = std::exchange(table_, std::nullopt)) return *std::move(table);
    absl::StatusOr<Table> table = ReadOwnTable(*source_, spec_, agent_, {});
    if (table.ok() && FingerprintOfTable(*table) == fingerprint_) return table;
    // Every agent is told this, and the reader's own error may quote a cell.
    return Refusal("at ", spec_.agents[agent_].id,
                   ", the file changed while the job ran; start it again");
  }

  const std::unique_ptr<TableSource> source_;
  const Spec& spec_;
  const int agent_;
  const int64_t rows_;
  const Schema whole_schema_;
  Schema schema_;
  const uint64_t fingerprint_;
  std::vector<std::string> warnings_;
  const size_t own_warnings_;
  std::optional<Table> table_;
  int64_t least_cell_ = 0;
};

// A relay has no columns of its own, and no rows in the columns that the sites agree on.
class NoRows : public SiteData {
 public:
  explicit NoRows(const Spec& spec) : spec_(spec) {}

  int64_t rows() const override { return 0; }
  const Schema& schema() const override { return schema_; }
  uint64_t fingerprint() const override { return kFingerprintOfNoData; }
  const std::vector<std::string>& warnings() const override { return warnings_; }

  absl::StatusOr<Design> Encode(const Schema& merged) override {
    const Schema agreed = UnifySpellings(merged);
    ASSIGN_OR_RETURN(Encoding encoding, MakeEncoding(spec_, agreed));
    warnings_ = EncodingWarnings(spec_, agreed, encoding);
    return DesignWithoutRows(spec_, std::move(encoding));
  }

 private:
  const Spec& spec_;
  const Schema schema_;
  std::vector<std::string> warnings_;
};

}  // namespace

std::optional<std::string> FewRowsWarning(const Spec& spec, int agent, int64_t rows) {
  if (rows == 0 || !HasTooFewRowsForMeans(spec, rows) || spec.privacy.secure_sums ||
      !spec.agents[agent].policy.empty()) {
    return std::nullopt;
  }
  return Concat(spec.agents[agent].id, " has only ", rows, rows == 1 ? " row" : " rows",
                ", which its neighbours can work out from its sums",
                spec.task == Task::kFollow ? "" : "; privacy.secure_sums hides them");
}

absl::StatusOr<std::unique_ptr<SiteData>> LoadSiteData(const Spec& spec, int agent,
                                                       const LoadProgress& progress) {
  if (spec.agents[agent].relay) return NoSiteData(spec);
  return LoadSiteDataFrom(FileSource(DataSpecOf(spec, agent)), spec, agent, progress);
}

absl::StatusOr<std::unique_ptr<SiteData>> LoadSiteDataFrom(std::unique_ptr<TableSource> source,
                                                           const Spec& spec, int agent,
                                                           const LoadProgress& progress) {
  ASSIGN_OR_RETURN(Table table, ReadOwnTable(*source, spec, agent, progress));
  auto site = std::make_unique<TableSite>(std::move(source), spec, agent, std::move(table));
  RETURN_IF_ERROR(
      Located(DataSpecOf(spec, agent).file, 0, ValidateSchema(site->schema(), spec.graph.size())));
  return site;
}

std::unique_ptr<SiteData> NoSiteData(const Spec& spec) { return std::make_unique<NoRows>(spec); }

absl::StatusOr<std::vector<std::unique_ptr<SiteData>>> LoadAllSiteData(const Spec& spec) {
  std::vector<std::unique_ptr<SiteData>> sites;
  if (spec.data.file.empty()) {
    for (int agent = 0; agent < spec.graph.size(); ++agent) {
      ASSIGN_OR_RETURN(sites.emplace_back(), LoadSiteData(spec, agent));
    }
    return sites;
  }
  ASSIGN_OR_RETURN(const Table table,
                   ReadWholeTable(*FileSource(DataSpecOf(spec, 0)), spec, 0, {}));
  const std::vector<size_t> order = DealingOrder(table, spec.data.split);
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    if (spec.agents[agent].relay) {
      sites.push_back(std::make_unique<NoRows>(spec));
      continue;
    }
    sites.push_back(std::make_unique<TableSite>(FileSource(DataSpecOf(spec, agent)), spec, agent,
                                                BlockOf(table, order, spec, agent)));
  }
  return sites;
}

}  // namespace asysonata
