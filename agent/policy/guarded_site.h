#ifndef ASYSONATA_AGENT_POLICY_GUARDED_SITE_H_
#define ASYSONATA_AGENT_POLICY_GUARDED_SITE_H_

#include <functional>
#include <memory>

#include "agent/model/model_site.h"

namespace asysonata {

// A site that is prepared, and so gives sums, only for a schema that `admit` accepts. An
// InvalidArgument from it is flooded as the job's verdict, so its words must be fit to leave. So is
// the site's own error, once `censor` has had it.
std::unique_ptr<ModelSite> GuardSite(
    std::unique_ptr<ModelSite> site,
    std::function<absl::Status(const Schema& agreed, int64_t rows)> admit,
    std::function<absl::Status(const absl::Status&)> censor = nullptr);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_POLICY_GUARDED_SITE_H_
