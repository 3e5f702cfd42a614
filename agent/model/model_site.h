#ifndef ASYSONATA_AGENT_MODEL_MODEL_SITE_H_
#define ASYSONATA_AGENT_MODEL_MODEL_SITE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agent/data/site_data.h"
#include "agent/model/description.h"
#include "agent/model/fitted_model.h"
#include "agent/protocol/progress.h"
#include "agent/protocol/site.h"
#include "agent/protocol/verdict.h"
#include "agent/spec/spec.h"
#include "asysonata/objective.h"

namespace asysonata {

// What one site can add to a verdict.
struct SiteReport {
  // None is set if the verdict has no point.
  std::optional<FittedModel> model;
  std::optional<Signal> value;
  std::optional<Description> description;
  std::string remark;  // Continues the verdict's message.
  // The first go before the verdict's warnings, and the second after them.
  std::vector<std::string> data_warnings;
  std::vector<std::string> fit_warnings;
};

// A site that can also put names to the numbers in a verdict.
class ModelSite : public Site {
 public:
  virtual SiteReport Describe(const Verdict& verdict) const = 0;

  // Zero for an objective that is not a sum over rows.
  virtual int64_t rows() const { return 0; }

  // For `task: follow`, as in SiteData.
  virtual bool Refresh() { return false; }
  virtual void Renumber(int /*agent*/) {}
};

// For `task: fit` with a built-in loss, and for `average` and `describe`. `spec` must outlive the
// site.
std::unique_ptr<ModelSite> MakeDataSite(const Spec& spec, std::unique_ptr<SiteData> data);

// For the user's own objective, which must outlive the site. A relay has null.
std::unique_ptr<ModelSite> MakeObjectiveSite(int agent, Objective* objective,
                                             Task task = Task::kFit);

// Names the numbers of a verdict that was reached under `agreed`, with no rows at hand. It names
// none if they do not fit.
SiteReport DescribeWithoutRows(const Spec& spec, Schema agreed, const Verdict& verdict);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_MODEL_SITE_H_
