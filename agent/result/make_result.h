#ifndef ASYSONATA_AGENT_RESULT_MAKE_RESULT_H_
#define ASYSONATA_AGENT_RESULT_MAKE_RESULT_H_

#include "agent/model/model_site.h"
#include "agent/protocol/agent.h"
#include "agent/result/result.h"
#include "agent/spec/spec.h"

namespace asysonata {

// The agent's result as it stands: it must have a verdict or be tracking. `site` is null for
// `task: track`. The host adds `seconds` and the transport's share of `messages`; `received`,
// `stale` and `rejected` are filled with the agent's counts.
Result MakeResult(const Spec& spec, const ModelSite* site, const Agent& agent);

// Adds a warning if other agents have the same rows as this one. MakeResult calls it.
void WarnOfCopies(const Spec& spec, const ModelSite& site, const Agent& agent, Result& result);

// `converged` without some site is `partial`.
Outcome OutcomeToShow(const Spec& spec, const Verdict& verdict);

// Sets the model, the value or the description, and adds the site's words to those that `result`
// has.
void AddSiteReport(SiteReport report, Result& result);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_MAKE_RESULT_H_
