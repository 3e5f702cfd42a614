#include "agent/model/described_site.h"

#include <utility>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/data/encoding.h"
#include "agent/data/encoding_warnings.h"
#include "agent/model/site_tally.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/query.h"

namespace asysonata {
namespace {

class DescriptionProblem : public LocalProblem {
 public:
  DescriptionProblem(DescriptionLayout layout, SiteTally tally, uint64_t rows)
      : layout_(std::move(layout)), tally_(std::move(tally)), rows_(rows) {
    traits_ = {.dimension = static_cast<int>(layout_.size()), .describes = true};
    passes_ = 1;
  }

  uint64_t rows() const override { return rows_; }
  double GradientCost() const override { return 0; }
  absl::Status Evaluate(const Vector&, bool, Totals&) override {
    return absl::InternalError("a description has no objective");
  }

  ExtendedVector Answer(const Query& query) override {
    if (query.kind == Query::Kind::kWithheld) return {tally_.withheld, {}};
    ExtendedVector entries = tally_.entries;
    for (const int32_t entry : query.indices) entries.Set(entry, {});
    return entries;
  }

  Vector Summarise(const ExtendedVector& entries,
                   const std::vector<int32_t>& withheld) const override {
    return layout_.Summarise(entries, withheld);
  }

  const DescriptionLayout& layout() const { return layout_; }

 private:
  const DescriptionLayout layout_;
  const SiteTally tally_;
  const uint64_t rows_;
};

class DescribedSite : public ModelSite {
 public:
  DescribedSite(const Spec& spec, std::unique_ptr<SiteData> data)
      : spec_(spec), data_(std::move(data)) {}

  const Schema& schema() const override { return data_->schema(); }
  int64_t rows() const override { return data_->rows(); }
  // A site that comes back under another policy withholds other entries, so the job must begin
  // again.
  uint64_t fingerprint() const override {
    if (data_->least_cell() == 0) return data_->fingerprint();
    return Hasher().AddInteger(data_->fingerprint()).AddInteger(data_->least_cell()).Finish();
  }

  absl::StatusOr<std::shared_ptr<LocalProblem>> Prepare(const Schema& merged) override {
    problem_ = nullptr;
    const Schema agreed = UnifySpellings(merged);
    ASSIGN_OR_RETURN(DescriptionLayout layout, DescriptionLayout::Of(agreed, spec_.data.by));
    ASSIGN_OR_RETURN(const Table table, data_->TakeRows());
    ASSIGN_OR_RETURN(SiteTally tally, TallyRows(table, layout, data_->least_cell()));
    Encoding levels;
    for (const ColumnSchema& column : agreed.columns)
      levels.columns.push_back({column.name, column.levels});
    warnings_of_levels_ = EncodingWarnings(spec_, agreed, levels);
    return problem_ = std::make_shared<DescriptionProblem>(std::move(layout), std::move(tally),
                                                           table.rows());
  }

  SiteReport Describe(const Verdict& verdict) const override {
    SiteReport report{.data_warnings = data_->warnings(), .fit_warnings = warnings_of_levels_};
    if (auto warning = FewRowsWarning(spec_, schema().site, rows()))
      report.data_warnings.push_back(*std::move(warning));
    if (problem_ && verdict.point.size() == problem_->layout().size())
      report.description = problem_->layout().Read(verdict.point);
    return report;
  }

 private:
  const Spec& spec_;
  const std::unique_ptr<SiteData> data_;
  std::shared_ptr<DescriptionProblem> problem_;
  std::vector<std::string> warnings_of_levels_;
};

}  // namespace

std::unique_ptr<ModelSite> MakeDescribedSite(const Spec& spec, std::unique_ptr<SiteData> data) {
  return std::make_unique<DescribedSite>(spec, std::move(data));
}

}  // namespace asysonata
