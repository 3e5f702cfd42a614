#include "launcher/shared_files.h"

#include <filesystem>
#include <map>
#include <vector>

#include "agent/spec/refusal.h"
#include "launcher/console.h"

namespace asysonata {

void WarnOfSharedFiles(const Spec& spec) {
  if (!spec.privacy.secure_sums) return;
  std::map<std::filesystem::path, std::vector<int>> readers;
  for (const int site : SitesOf(spec)) {
    const AgentSpec& agent = spec.agents[site];
    if (agent.ssh.empty() && !agent.data.empty()) readers[agent.data].push_back(site);
  }
  for (const auto& [file, sites] : readers) {
    if (sites.size() < 2) continue;
    Warn(Concat("on this machine ", AgentList(spec.graph, sites), " read one file, ", file.string(),
                ", and each copy of its rows counts"));
  }
}

}  // namespace asysonata
