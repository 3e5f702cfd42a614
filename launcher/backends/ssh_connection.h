#ifndef ASYSONATA_LAUNCHER_BACKENDS_SSH_CONNECTION_H_
#define ASYSONATA_LAUNCHER_BACKENDS_SSH_CONNECTION_H_

#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/basics.h"
#include "launcher/system/ssh_settings.h"

namespace asysonata {

// Runs commands on one host, all through one login: firewalls lock out whoever logs in every few
// seconds. ssh keeps the connection for a minute after the last call, so the next launcher finds it
// too. Any thread may call.
class SshConnection {
 public:
  // A host is named as the system's ssh knows it. The empty name is this machine, without ssh.
  explicit SshConnection(std::string host) : host_(std::move(host)) {}

  const std::string& host() const { return host_; }
  const SshSettings& settings();

  // The standard output of a line for the login shell, which must succeed.
  absl::StatusOr<std::string> Run(const std::string& shell_line, std::string_view input,
                                  Seconds timeout);

  // Lets the connection end with the calls that are using it, unless it is the user's own.
  void Release();

 private:
  std::vector<std::string> SharingOptions();

  const std::string host_;
  std::once_flag settings_read_;
  SshSettings settings_;
  std::mutex login_mutex_;  // Guards the next two, and is held during a call that may log in.
  Seconds login_ended_at_ = -kNever;
  absl::Status login_ = absl::UnavailableError("no login yet");
};

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_BACKENDS_SSH_CONNECTION_H_
