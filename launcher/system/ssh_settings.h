#ifndef ASYSONATA_LAUNCHER_SYSTEM_SSH_SETTINGS_H_
#define ASYSONATA_LAUNCHER_SYSTEM_SSH_SETTINGS_H_

#include <cstdint>
#include <string>

namespace asysonata {

// What the user's ssh configuration makes of a destination such as an alias, `user@host` or
// `ssh://user@host:port`. Nothing is dialled to find out.
struct SshSettings {
  std::string host_name;  // The machine that ssh would call. Loopback for an empty destination.
  bool proxied = false;
  // Of all the settings. Two hosts behind two gateways may well have the same name and user.
  uint64_t digest = 0;
  // Where the user has set up connection sharing, and whether such a connection outlasts its call.
  bool has_control_path = false;
  bool persists = false;
};

// The host as the destination's own text gives it.
std::string HostInDestination(const std::string& destination);

// Without an ssh to ask, the host is read from the destination's text.
SshSettings ReadSshSettings(const std::string& destination);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_SYSTEM_SSH_SETTINGS_H_
