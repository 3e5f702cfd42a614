#ifndef ASYSONATA_AGENT_MODEL_MODEL_SITE_H_
#define ASYSONATA_AGENT_MODEL_MODEL_SITE_H_

#include <memory>
#include <string>
#include <vector>

#include "agent/data/site_data.h"
#include "agent/model/result.h"
#include "agent/protocol/agent.h"
#include "agent/protocol/site.h"
#include "agent/spec/spec.h"
#include "asysonata/objective.h"

namespace asysonata {

// A site that can also put names to the numbers in a verdict.
class ModelSite : public Site {
 public:
  // Sets `result.model` or `result.value`, and adds the site's own warnings.
  virtual void Describe(const Verdict& verdict, Result& result) const = 0;

  // Zero for an objective that is not a sum over rows.
  virtual int64_t rows() const { return 0; }
};

// For `task: fit` with a built-in loss, and for `task: average`. `spec` must outlive the site.
std::unique_ptr<ModelSite> MakeDataSite(const Spec& spec, std::unique_ptr<SiteData> data);

// For the user's own objective, which must outlive the site.
std::unique_ptr<ModelSite> MakeObjectiveSite(int agent, Objective* objective);

// The agent's result as it stands: it must have a verdict or be tracking. `site` is null for
// `task: track`. The host adds `seconds` and the transport's share of `messages`; `received`,
// `stale` and `rejected` are filled with the agent's counts.
Result MakeResult(const Spec& spec, const ModelSite* site, const Agent& agent);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_MODEL_SITE_H_
