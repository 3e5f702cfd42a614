#include "agent/serve/answer.h"

#include <memory>

#include "agent/data/site_data.h"
#include "agent/model/model_site.h"
#include "agent/result/make_result.h"

namespace asysonata {

Result AnswerOf(const Spec& job, const std::optional<Schema>& agreed, const Agent& agent) {
  const std::unique_ptr<ModelSite> without_rows = MakeDataSite(job, NoSiteData(job));
  const bool can_name_terms = agreed && without_rows->Prepare(*agreed).ok();
  return MakeResult(job, can_name_terms ? without_rows.get() : nullptr, agent);
}

}  // namespace asysonata
