#include "agent/feed/followed_rows.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/encoder.h"
#include "agent/data/encoding.h"
#include "agent/data/encoding_warnings.h"
#include "agent/data/frame_profile.h"
#include "agent/data/layout.h"
#include "agent/data/model_frame.h"
#include "agent/data/site_schema.h"
#include "agent/data/table_schema.h"
#include "agent/feed/file_reading.h"
#include "agent/feed/row_copy.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kNewLevelsShown = 5;
// A centre that lies this many ranges from a column's values costs their squares 12 bits.
constexpr double kRangesBeforeRecentring = 64;

bool HasDriftedBy(double distance, const ColumnCells& cells, size_t rows) {
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
  for (size_t row = 0; row < rows; ++row) {
    least = std::min(least, cells[row]);
    greatest = std::max(greatest, cells[row]);
    if (distance <= kRangesBeforeRecentring * (greatest - least)) return false;
  }
  return distance > 0;
}

// Gives `schema` the means of `earlier`, unless those are too far from the rows or do not apply.
bool TakeEarlierMeans(const Schema& earlier, Table& rows, Schema& schema) {
  if (schema.columns.size() != earlier.columns.size()) return false;
  for (size_t k = 0; k < schema.columns.size(); ++k) {
    ColumnSchema& column = schema.columns[k];
    if (rows.columns[k].categorical) continue;
    const double mean = earlier.columns[k].least_mean;
    const double distance = std::abs(column.least_mean - mean);
    if (HasDriftedBy(distance, ColumnCells::Feature(rows, k), rows.rows())) return false;
    column.least_mean = column.greatest_mean = mean;
  }
  return true;
}

uint64_t DigestOfRows(const Table& rows) {
  Hasher hasher;
  for (const Ingredient& keys : rows.ingredients) hasher.AddNumbers(keys.cells);
  return hasher.AddInteger(FingerprintOfTable(rows)).Finish();
}

class FollowedRows : public SiteData {
 public:
  FollowedRows(const Spec& spec, int agent)
      : spec_(spec), agent_(agent), path_(DataSpecOf(spec, agent).file) {}

  absl::Status Start(const LoadProgress& progress) {
    watch_.MayHaveChanged(path_);
    ReadAfresh(progress);
    if (!absl::IsUnavailable(trouble_)) RETURN_IF_ERROR(trouble_);
    if (reading_) RETURN_IF_ERROR(reading_->CheckSomeRowsGood());
    UpdateSchema();
    UpdateWarnings();
    return Located(path_, 0, ValidateSchema(schema_, spec_.graph.size()));
  }

  int64_t rows() const override { return reading_ ? std::ssize(reading_->rows().lines) : 0; }
  const Schema& schema() const override { return schema_; }
  const Schema& whole_schema() const override { return whole_schema_; }
  uint64_t fingerprint() const override { return fingerprint_; }
  const std::vector<std::string>& warnings() const override { return warnings_; }

  std::vector<ColumnProfile> Profile() override {
    return reading_ ? ProfileColumns(reading_->rows()) : std::vector<ColumnProfile>();
  }
  std::vector<ColumnProfile> Groups() override {
    return reading_ ? ProfileGroups(reading_->WholeFrame()) : std::vector<ColumnProfile>();
  }

  bool Refresh() override {
    if (!watch_.MayHaveChanged(path_)) return false;
    const bool changed = CatchUp();
    if (changed) UpdateSchema();
    UpdateWarnings();
    return changed;
  }

  // Its share of `data.file` stays, since CheckTakesUp refuses a change to those who share one.
  void Renumber(int agent) override {
    agent_ = agent;
    UpdateSchema();
    UpdateWarnings();
  }

  absl::StatusOr<Design> Encode(const Schema& merged) override {
    if (reading_) reading_->SetClassesOfJob(merged.label.levels);
    if (rows() == 0 && !merged.has_rows) return DesignWithoutRows(spec_, {});
    ASSIGN_OR_RETURN(const Schema agreed, SchemaToEncodeBy(spec_, merged, whole_schema_, schema_));
    ASSIGN_OR_RETURN(Encoding encoding, MakeEncoding(spec_, agreed));
    encoding_warnings_ = EncodingWarnings(spec_, agreed, encoding);
    UpdateWarnings();
    if (rows() == 0) return DesignWithoutRows(spec_, std::move(encoding));
    Table table = reading_->rows();
    NumberStrata(table);
    ASSIGN_OR_RETURN(Design design, EncodeTable(std::move(table), std::move(encoding)));
    design.uses = RolesOf(spec_);
    return design;
  }

 private:
  // This and ReadAfresh return whether the rows changed.
  bool CatchUp() {
    if (!trouble_.ok()) return ReadAfresh({});
    const int64_t taken = reading_->rows_taken();
    const bool was_young = reading_->is_young();
    const absl::StatusOr<GrowingFile::Change> change = reading_->ReadOn({});
    if (change.ok() && *change == GrowingFile::Change::kNone) return false;
    if (change.ok() && *change == GrowingFile::Change::kGrown) {
      return was_young ? ReadAfresh({}) : reading_->rows_taken() != taken;
    }
    precedent_ = reading_->PrecedentForNext();
    return ReadAfresh({});
  }

  bool ReadAfresh(const LoadProgress& progress) {
    auto next = std::make_unique<FileReading>(spec_, agent_, precedent_);
    trouble_ = next->ReadOn(progress).status();
    if (!trouble_.ok()) return false;
    const bool changed = !reading_ || DigestOfRows(next->rows()) != DigestOfRows(reading_->rows());
    reading_ = std::move(next);
    return changed;
  }

  void UpdateSchema() {
    if (reading_) {
      Table& table = reading_->rows();
      Schema whole = OwnSchema(spec_, table, agent_);
      // A column of text stays one, even if the levels left in the window all look like numbers.
      for (ColumnSchema& column : whole.columns) {
        if (column.levels.empty() || column.numeric_site == kNoSite) continue;
        column.text_site = std::exchange(column.numeric_site, kNoSite);
      }
      NoteNewLevels(whole);
      Schema frozen = whole;
      const bool stays = TakeEarlierMeans(whole_schema_, table, frozen) &&
                         SchemaToSend(spec_, rows(), frozen) == schema_;
      whole_schema_ = std::move(stays ? frozen : whole);
      schema_ = SchemaToSend(spec_, rows(), whole_schema_);
    }
    fingerprint_ =
        Hasher().AddInteger(SchemaDigest(schema_)).AddText(spec_.agents[agent_].id).Finish();
  }

  void NoteNewLevels(const Schema& now) {
    if (!whole_schema_.has_rows) return;
    const std::vector<ColumnCells> columns = AllColumnsOf(reading_->rows());
    for (size_t k = 0; k < columns.size(); ++k) {
      const TableColumn& column = columns[k].column();
      const std::vector<std::string>* known = &whole_schema_.label.levels;
      if (k < now.columns.size()) {
        if (now.columns[k].levels.empty()) continue;
        const auto earlier =
            std::ranges::find(whole_schema_.columns, column.name, &ColumnSchema::name);
        if (earlier == whole_schema_.columns.end()) continue;
        known = &earlier->levels;
      }
      // The texts are in the order of their first rows.
      size_t row = 0;
      for (size_t index = 0; index < column.texts.size(); ++index) {
        if (std::ranges::binary_search(*known, column.texts[index])) continue;
        while (UnboxText(columns[k][row]) != index) ++row;
        const absl::Status note =
            Refusal(columns[k].Title(), " has a new level, ", Quoted(column.texts[index]));
        new_levels_.emplace_back(columns[k].At(row, note).message());
        if (new_levels_.size() > kNewLevelsShown) new_levels_.pop_front();
      }
    }
  }

  void UpdateWarnings() {
    warnings_.clear();
    if (!trouble_.ok()) {
      warnings_.push_back(Concat(trouble_.message(), rows() > 0
                                                         ? "; the rows read before still count"
                                                         : "; this site has no rows yet"));
    }
    if (reading_) reading_->AppendWarnings(warnings_);
    warnings_.insert(warnings_.end(), new_levels_.begin(), new_levels_.end());
    warnings_.insert(warnings_.end(), encoding_warnings_.begin(), encoding_warnings_.end());
  }

  const Spec& spec_;
  int agent_;
  const std::filesystem::path path_;
  FileWatch watch_;
  FilePrecedent precedent_;
  std::unique_ptr<FileReading> reading_;  // Null until a file has had a header.
  absl::Status trouble_;                  // Why `reading_` is not of the file as it now is.
  Schema whole_schema_;
  Schema schema_;
  uint64_t fingerprint_ = kFingerprintOfNoData;
  std::deque<std::string> new_levels_;
  std::vector<std::string> encoding_warnings_;
  std::vector<std::string> warnings_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<SiteData>> FollowSiteData(const Spec& spec, int agent,
                                                         const LoadProgress& progress) {
  if (spec.agents[agent].relay) return LoadSiteData(spec, agent, progress);
  auto site = std::make_unique<FollowedRows>(spec, agent);
  RETURN_IF_ERROR(site->Start(progress));
  return site;
}

}  // namespace asysonata
