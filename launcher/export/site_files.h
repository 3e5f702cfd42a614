#ifndef ASYSONATA_LAUNCHER_EXPORT_SITE_FILES_H_
#define ASYSONATA_LAUNCHER_EXPORT_SITE_FILES_H_

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"
#include "launcher/export/credentials.h"
#include "launcher/export/file_set.h"

// What an agent takes with it to another place: one flat folder with the spec and its credentials.
namespace asysonata {

inline constexpr char kSiteSpecName[] = "job.yaml";

// Where an agent listens if the spec does not say. Agents that may share a host count up from it.
inline constexpr int kDefaultPort = 7400;

// The file that an agent reads, its own or the shared one. Empty if there is none.
const std::filesystem::path& DataFileOf(const Spec& spec, int agent);

// A file that belongs to one site. It is never copied into an export, or to another site.
struct OwnFile {
  const char* key;  // "data" or "policy".
  std::filesystem::path path;
};

// Those that the agent has, in the same order for any form of one spec.
std::vector<OwnFile> OwnFilesOf(const Spec& spec, int agent);

// Gives each agent that listens and lacks an address the host that `host_of` names, and the port
// where it listens or else the next from kDefaultPort up that the spec does not use.
void FillInAddresses(Spec& spec, const std::function<std::string(int agent)>& host_of);

// How long an exported agent waits for the others if the spec does not say: a week, since each
// site starts its own.
inline constexpr int kExportedWaitSeconds = 7 * 24 * 60 * 60;

// Whether that default applies. A service waits for ever as it is.
inline bool NeedsDefaultWait(const Spec& spec) {
  return !spec.solver.wait && !IsService(spec.task);
}

// The spec as it must read in a site's folder, with the site's keys in `certs`.
std::string SiteSpecYaml(Spec spec, const std::filesystem::path& certs = ".");

FileSet SiteFiles(const std::string& site_spec_yaml, const Credentials& credentials, int agent);

// Inside a container.
inline constexpr char kContainerSiteFolder[] = "/etc/asysonata";
inline constexpr char kContainerDataFolder[] = "/data";
// In the data folder. No data file gets a name with "@" there.
inline constexpr char kContainerPolicyName[] = "@policy.yaml";
inline constexpr char kContainerOutFolder[] = "/out";
inline constexpr int kContainerMetricsPort = 9400;

// The job with each agent in a container of its own, at the host name that `host_of` gives its id.
// It warns of any proxy, which it leaves out.
absl::StatusOr<Spec> InContainers(Spec spec,
                                  const std::function<std::string(const std::string&)>& host_of);

// The agent's arguments there, as the items of a YAML list for Compose or Kubernetes.
std::string ContainerArguments(const std::string& id);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_SITE_FILES_H_
