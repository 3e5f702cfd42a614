#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/centring.h"
#include "agent/data/layout.h"
#include "agent/model/cox_model.h"
#include "agent/model/described_site.h"
#include "agent/model/linear_model.h"
#include "agent/model/mean_problem.h"
#include "agent/model/model_site.h"
#include "agent/model/named_model.h"
#include "agent/model/pooled_model.h"
#include "agent/protocol/masked_job.h"

namespace asysonata {
namespace {

constexpr int64_t kFewRows = 5;

class DataSite : public ModelSite {
 public:
  DataSite(const Spec& spec, std::unique_ptr<SiteData> data)
      : spec_(spec), data_(std::move(data)) {}

  const Schema& schema() const override { return data_->schema(); }
  int64_t rows() const override { return data_->rows(); }
  uint64_t fingerprint() const override { return data_->fingerprint(); }

  bool Refresh() override {
    if (!data_->Refresh()) return false;
    design_ = nullptr;
    return true;
  }
  void Renumber(int agent) override { data_->Renumber(agent); }

  absl::StatusOr<std::shared_ptr<LocalProblem>> Prepare(const Schema& agreed) override {
    RETURN_IF_ERROR(Encode(agreed));
    const uint64_t parameters = spec_.task == Task::kAverage
                                    ? design_->features
                                    : ParameterLayout(spec_.model, *design_).size();
    if (parameters == 0) return absl::InvalidArgumentError("the data have no feature to work on");
    if (parameters > kMaxParameters) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the model would have ", parameters, " parameters, and the limit is ", kMaxParameters));
    }
    if (spec_.task == Task::kAverage) return std::make_shared<MeanProblem>(*design_);
    if (spec_.model.family().has_event_times()) {
      return std::make_shared<CoxModel>(spec_.model, design_, spec_.privacy.secure_sums);
    }
    if (spec_.privacy.secure_sums) {
      return std::make_shared<PooledModel>(spec_.model, design_, spec_.threads);
    }
    auto model = std::make_shared<LinearModel>(spec_.model, design_, spec_.threads);
    if (agreed.all_current) model->UseTodaysAbilities();
    if (IsUnaltered(spec_.solver)) model->StartAtOrigin();
    return model;
  }

  SiteReport Describe(const Verdict& verdict) const override {
    SiteReport report{.data_warnings = data_->warnings()};
    if (auto warning = FewRowsWarning(spec_, schema().site, rows())) {
      report.data_warnings.push_back(*std::move(warning));
    }
    if (verdict.outcome == Outcome::kUnbounded) WarnOfRareLevels(verdict, report.fit_warnings);
    if (verdict.point.empty() || !design_) return report;
    if (!FitsModel(spec_.task)) {
      report.value = DescribeMean(verdict);
      return report;
    }
    report.model = NameModel(spec_, *design_, verdict);
    if (verdict.outcome != Outcome::kConverged) return report;
    if (const RowFamily* family = spec_.model.family().AsRowFamily()) {
      report.fit_warnings = family->WarningsOfFit(
          verdict.objective * static_cast<double>(verdict.rows), spec_.model.l2 != 0);
    }
    if (!agreed_.all_current) {
      report.remark =
          "; some agents are of release 0.1, so that is an estimate for all coefficients "
          "together, and no bound on each";
    }
    return report;
  }

 private:
  const std::vector<ColumnProfile>& Profile() const {
    if (!profile_) profile_ = data_->Profile();
    return *profile_;
  }

  // A level that separates the labels is most often a slip of the pen, and only the site that has
  // it can say where.
  void WarnOfRareLevels(const Verdict& verdict, std::vector<std::string>& warnings) const {
    const auto is_named = [&](const std::string& column, const std::string& level) {
      return absl::StrContains(verdict.message, Quoted(absl::StrCat(column, "=", level)));
    };
    if (!design_ || !absl::StrContains(verdict.message, '=')) return;
    const int site = schema().site;
    for (const ColumnProfile& column : Profile()) {
      for (const auto& [level, count] : column.levels) {
        if (count.rows > kFewRows || !is_named(column.name, level)) continue;
        warnings.push_back(
            absl::StrCat(DataSpecOf(spec_, site).file.string(), ", line ", count.first_line, ": ",
                         spec_.graph.id(site), " has the level ", Quoted(level), " of column ",
                         Quoted(column.name), " in only ", count.rows,
                         count.rows == 1 ? " row" : " rows", "; correct it if it is misspelt"));
      }
    }
  }

  absl::Status Encode(const Schema& agreed) {
    // A PooledModel centres the design itself, on other sites' rows that may have changed since.
    const bool secure = spec_.privacy.secure_sums;
    if (design_ && agreed == agreed_ && !secure) return absl::OkStatus();
    design_ = nullptr;
    // Centring is a change of variables that needs an intercept, and is part of preconditioning.
    const bool centred =
        FitsModel(spec_.task) && spec_.model.intercept && spec_.solver.precondition;
    ASSIGN_OR_RETURN(Design design, data_->Encode(agreed));
    if (centred && !secure) CentreColumns(agreed, design);
    design_ = std::make_shared<Design>(std::move(design));
    agreed_ = agreed;
    return absl::OkStatus();
  }

  Signal DescribeMean(const Verdict& verdict) const {
    Signal mean{.values = verdict.point};
    for (int feature = 0; feature < design_->features; ++feature) {
      mean.names.push_back(design_->encoding.FeatureName(feature));
    }
    return mean;
  }

  const Spec& spec_;
  std::unique_ptr<SiteData> data_;
  Schema agreed_;
  std::shared_ptr<Design> design_;
  mutable std::optional<std::vector<ColumnProfile>> profile_;  // Made when first needed.
};

}  // namespace

std::unique_ptr<ModelSite> MakeDataSite(const Spec& spec, std::unique_ptr<SiteData> data) {
  if (spec.task == Task::kDescribe) return MakeDescribedSite(spec, std::move(data));
  return std::make_unique<DataSite>(spec, std::move(data));
}

SiteReport DescribeWithoutRows(const Spec& spec, Schema agreed, const Verdict& verdict) {
  // These name sites by their index, which may be from another spec.
  agreed = WithoutStatistics(std::move(agreed));
  agreed.habits = {};
  const std::unique_ptr<ModelSite> site =
      HasOwnObjective(spec) ? MakeObjectiveSite(0, nullptr) : MakeDataSite(spec, NoSiteData(spec));
  const absl::StatusOr<std::shared_ptr<LocalProblem>> problem = site->Prepare(agreed);
  const bool fits = problem.ok() && (*problem)->traits().dimension == std::ssize(verdict.point);
  return fits ? site->Describe(verdict) : SiteReport();
}

}  // namespace asysonata
