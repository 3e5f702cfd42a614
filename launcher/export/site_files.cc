#include "launcher/export/site_files.h"

#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/text.h"
#include "launcher/console.h"
#include "launcher/export/names.h"
#include "launcher/export/templates.h"

namespace asysonata {
namespace {

namespace fs = std::filesystem;

fs::path InDataFolder(const fs::path& file) {
  return file.empty() ? file : fs::path(kContainerDataFolder) / PortableFileName(file);
}

}  // namespace

const fs::path& DataFileOf(const Spec& spec, int agent) {
  const AgentSpec& own = spec.agents[agent];
  return own.relay || spec.data.file.empty() ? own.data : spec.data.file;
}

std::vector<OwnFile> OwnFilesOf(const Spec& spec, int agent) {
  std::vector<OwnFile> files = {{"data", DataFileOf(spec, agent)},
                                {"policy", spec.agents[agent].policy}};
  std::erase_if(files, [](const OwnFile& file) { return file.path.empty(); });
  return files;
}

void FillInAddresses(Spec& spec, const std::function<std::string(int agent)>& host_of) {
  std::set<int> taken;
  for (const AgentSpec& agent : spec.agents) {
    for (const auto& used : {agent.address, agent.listen, agent.metrics, agent.objective}) {
      if (used) taken.insert(used->port);
    }
  }
  int port = kDefaultPort;
  for (int index = 0; index < spec.graph.size(); ++index) {
    AgentSpec& agent = spec.agents[index];
    if (agent.address || !agent.inbound) continue;
    while (taken.contains(port)) ++port;
    agent.address = Address{host_of(index), agent.listen ? agent.listen->port : port++};
  }
}

std::string SiteSpecYaml(Spec spec, const fs::path& certs) {
  if (!spec.security.insecure) spec.security.certs = certs;
  return SpecToYaml(spec);
}

FileSet SiteFiles(const std::string& site_spec_yaml, const Credentials& credentials, int agent) {
  FileSet files = credentials.agents[agent];
  files.push_back({kSiteSpecName, site_spec_yaml});
  return files;
}

absl::StatusOr<Spec> InContainers(Spec spec,
                                  const std::function<std::string(const std::string&)>& host_of) {
  spec.data.file = InDataFolder(spec.data.file);
  for (AgentSpec& agent : spec.agents) {
    if (agent.objective && (agent.objective->IsLoopback() || !spec.security.insecure)) {
      return absl::InvalidArgumentError(absl::StrCat(
          spec.path.string(), ": agent ", Quoted(agent.id),
          " could not reach its objective service at ", agent.objective->ToString(),
          " from inside a container: there the service must not be on loopback, and since it is "
          "called in plaintext, the job needs `security: {insecure: true}`"));
    }
    agent.data = InDataFolder(agent.data);
    if (!agent.policy.empty()) agent.policy = fs::path(kContainerDataFolder) / kContainerPolicyName;
    agent.ssh.clear();
    if (agent.inbound) {
      agent.address = Address{host_of(agent.id), kDefaultPort};
      agent.listen = Address{"0.0.0.0", kDefaultPort};
    }
    if (const std::optional<Address> proxy = std::exchange(agent.proxy, std::nullopt)) {
      Warn(absl::StrCat("agent ", Quoted(agent.id), " will not use the proxy ", proxy->ToString(),
                        ": the containers share a network of their own, which it cannot reach"));
    }
    if (agent.metrics) agent.metrics = Address{"0.0.0.0", kContainerMetricsPort};
  }
  return spec;
}

std::string ContainerArguments(const std::string& id) {
  return absl::StrCat("--spec, ", kContainerSiteFolder, "/", kSiteSpecName, ", --id, ",
                      YamlQuote(id), ", --out, ", kContainerOutFolder);
}

}  // namespace asysonata
