#ifndef ASYSONATA_LAUNCHER_BACKENDS_SSH_HOST_H_
#define ASYSONATA_LAUNCHER_BACKENDS_SSH_HOST_H_

#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "launcher/backends/ssh_connection.h"
#include "launcher/export/agent_bundle.h"

namespace asysonata {

// What a script told, by name.
using ScriptReport = std::map<std::string, std::string>;

// The script travels as sh's input, so the login shell never parses users' text, and no key shows
// in a list of processes.
absl::StatusOr<ScriptReport> RunScript(SshConnection& host, std::string_view script);

struct HostFacts {
  std::filesystem::path home;
  // The two ends of the ssh connection, as the host sees them. Empty for this machine.
  std::string own_ip;
  std::string launcher_ip;
  // The same for two hosts only if they share their loopback interface.
  std::string network;
  // The words of a shell command that runs this version's agent there.
  std::string program;
};

// Looks the host over, and copies the bundle there unless it has that or this version installed.
absl::StatusOr<HostFacts> PrepareHost(SshConnection& host, const AgentBundle& bundle);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_BACKENDS_SSH_HOST_H_
