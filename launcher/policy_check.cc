#include "launcher/policy_check.h"

#include "agent/spec/refusal.h"

namespace asysonata {

PolicyCheck::PolicyCheck(const Spec& spec, const std::vector<int>& agents) : spec_(spec) {
  for (const int agent : agents) {
    const SiteGuard guard(spec, agent);
    if (guard.has_policy()) sites_.emplace(agent, Judged{guard, guard.CheckJob()});
  }
}

void PolicyCheck::AddRows(int agent, SiteData& data) {
  const auto site = sites_.find(agent);
  if (site == sites_.end() || !site->second.breaches.empty()) return;
  site->second.rows = data.rows();
  site->second.breaches = site->second.guard.CheckRows(data);
}

void PolicyCheck::AddSignal(int agent, const std::vector<std::string>& names) {
  const auto site = sites_.find(agent);
  if (site == sites_.end() || !site->second.breaches.empty()) return;
  site->second.breaches = site->second.guard.CheckSignalOfFile(names);
}

void PolicyCheck::AddAgreed(const Schema& agreed) {
  for (auto& [agent, site] : sites_) {
    if (site.breaches.empty()) site.breaches = site.guard.CheckAgreed(agreed, site.rows);
  }
}

std::vector<std::string> PolicyCheck::Refusals() const {
  std::vector<std::string> refusals;
  for (const auto& [agent, site] : sites_) {
    for (const Breach& breach : site.breaches) {
      refusals.push_back(ExplainBreach(spec_.graph.id(agent), breach));
    }
  }
  return refusals;
}

std::vector<std::string> PolicyCheck::DecisionLines(bool saw_all_data) const {
  std::vector<std::string> lines;
  lines.reserve(sites_.size());
  for (const auto& [agent, site] : sites_) {
    lines.push_back(Concat("policy of ", spec_.graph.id(agent), ": ", site.guard.path().string(),
                           !site.breaches.empty() ? " refuses this job"
                           : saw_all_data         ? " allows this job"
                                          : " allows this job, as far as the files here show"));
  }
  return lines;
}

}  // namespace asysonata
