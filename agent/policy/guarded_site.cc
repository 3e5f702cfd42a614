#include "agent/policy/guarded_site.h"

#include <utility>

#include "agent/base/status_macros.h"

namespace asysonata {
namespace {

class GuardedSite : public ModelSite {
 public:
  GuardedSite(std::unique_ptr<ModelSite> site,
              std::function<absl::Status(const Schema&, int64_t)> admit,
              std::function<absl::Status(const absl::Status&)> censor)
      : site_(std::move(site)), admit_(std::move(admit)), censor_(std::move(censor)) {}

  const Schema& schema() const override { return site_->schema(); }
  uint64_t fingerprint() const override { return site_->fingerprint(); }
  int64_t rows() const override { return site_->rows(); }
  bool Refresh() override { return site_->Refresh(); }
  void Renumber(int agent) override { site_->Renumber(agent); }
  SiteReport Describe(const Verdict& verdict) const override { return site_->Describe(verdict); }

  absl::StatusOr<std::shared_ptr<LocalProblem>> Prepare(const Schema& agreed) override {
    RETURN_IF_ERROR(admit_(agreed, rows()));
    absl::StatusOr<std::shared_ptr<LocalProblem>> problem = site_->Prepare(agreed);
    if (problem.ok() || !censor_) return problem;
    return censor_(problem.status());
  }

 private:
  const std::unique_ptr<ModelSite> site_;
  const std::function<absl::Status(const Schema&, int64_t)> admit_;
  const std::function<absl::Status(const absl::Status&)> censor_;
};

}  // namespace

std::unique_ptr<ModelSite> GuardSite(
    std::unique_ptr<ModelSite> site,
    std::function<absl::Status(const Schema& agreed, int64_t rows)> admit,
    std::function<absl::Status(const absl::Status&)> censor) {
  return std::make_unique<GuardedSite>(std::move(site), std::move(admit), std::move(censor));
}

}  // namespace asysonata
