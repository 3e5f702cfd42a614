#include "launcher/system/ssh_settings.h"

#include <utility>

#include "absl/strings/str_split.h"
#include "agent/base/hash.h"
#include "launcher/system/command.h"

namespace asysonata {

std::string HostInDestination(const std::string& destination) {
  constexpr std::string_view kScheme = "ssh://";
  const bool is_uri = destination.starts_with(kScheme);
  std::string host = destination.substr(is_uri ? kScheme.size() : 0);
  host.erase(0, host.rfind('@') + 1);
  if (host.starts_with('[')) return host.substr(1, host.find(']') - 1);
  return is_uri ? host.substr(0, host.find_first_of(":/")) : host;
}

SshSettings ReadSshSettings(const std::string& destination) {
  if (destination.empty()) return {.host_name = "127.0.0.1"};
  SshSettings settings{.host_name = HostInDestination(destination)};
  const std::string listing =
      OutputOf({.arguments = {"ssh", "-G", "-T", "--", destination}, .timeout = 10}).value_or("");
  settings.digest = Hasher().AddText(destination).AddText(listing).Finish();
  for (const absl::string_view line : absl::StrSplit(listing, '\n')) {
    const std::pair<std::string, std::string> setting =
        absl::StrSplit(line, absl::MaxSplits(' ', 1));
    const auto& [key, value] = setting;
    if (value == "none" || value == "no" || value.empty()) continue;
    if (key == "hostname") settings.host_name = value;
    settings.proxied |= key == "proxyjump" || key == "proxycommand";
    settings.has_control_path |= key == "controlpath";
    settings.persists |= key == "controlpersist";
  }
  return settings;
}

}  // namespace asysonata
