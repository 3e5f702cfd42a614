#ifndef ASYSONATA_AGENT_MODEL_DESCRIBED_SITE_H_
#define ASYSONATA_AGENT_MODEL_DESCRIBED_SITE_H_

#include <memory>

#include "agent/model/model_site.h"

namespace asysonata {

// The site of `task: describe`. `spec` must outlive it.
std::unique_ptr<ModelSite> MakeDescribedSite(const Spec& spec, std::unique_ptr<SiteData> data);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_DESCRIBED_SITE_H_
