#include "launcher/backends/ssh_connection.h"

#include <sys/stat.h>
#include <unistd.h>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "agent/base/clock.h"
#include "agent/base/text.h"
#include "launcher/system/command.h"

namespace asysonata {
namespace {

// Whoever can open a control socket can use the login, so they lie in a folder that is checked to
// be this user's alone. It is not under TMPDIR, since a socket's path must be short. Empty if there
// is none.
std::string ControlFolder() {
  const std::string folder = absl::StrCat("/tmp/asysonata-ssh-", geteuid());
  mkdir(folder.c_str(), 0700);
  struct stat about {};
  const bool safe = lstat(folder.c_str(), &about) == 0 && S_ISDIR(about.st_mode) &&
                    about.st_uid == geteuid() && (about.st_mode & 077) == 0;
  return safe ? folder : "";
}

}  // namespace

const SshSettings& SshConnection::settings() {
  std::call_once(settings_read_, [this] { settings_ = ReadSshSettings(host_); });
  return settings_;
}

std::vector<std::string> SshConnection::SharingOptions() {
  std::vector<std::string> options = {"-oControlMaster=auto"};
  if (!settings().persists) options.emplace_back("-oControlPersist=60");
  // The user's own connection may be the only way past a second factor.
  if (settings().has_control_path) return options;
  const std::string folder = ControlFolder();
  if (folder.empty()) return {};
  options.push_back(absl::StrCat("-oControlPath=", folder, "/", absl::Hex(settings().digest)));
  return options;
}

absl::StatusOr<std::string> SshConnection::Run(const std::string& shell_line,
                                               std::string_view input, Seconds timeout) {
  if (host_.empty()) return OutputOf({{"sh", "-c", shell_line}, input, {}, timeout});
  std::vector<std::string> call = SharingOptions();
  // Nobody is there to give a password, and what the configuration adds to an interactive login
  // would be in the way. A shared connection to a host that has gone must not hang.
  call.insert(call.begin(),
              {"ssh", "-T", "-oBatchMode=yes", "-oConnectTimeout=10", "-oRemoteCommand=none",
               "-oClearAllForwardings=yes", "-oServerAliveInterval=5", "-oServerAliveCountMax=3"});
  call.insert(call.end(), {"--", host_, shell_line});

  // Calls that start together before there is a connection would each make their own. So one goes
  // first, and if it cannot log in, those that waited for it do not try.
  const Seconds asked_at = MonotonicNow();
  std::unique_lock login(login_mutex_);
  if (!login_.ok() && login_ended_at_ > asked_at) return login_;
  if (login_.ok()) login.unlock();
  absl::StatusOr<std::string> output = OutputOf({call, input, {}, timeout});
  if (!output.ok()) {
    output = absl::Status(output.status().code(),
                          absl::StrCat("host ", Quoted(host_), ": ", output.status().message()));
  }
  if (!login.owns_lock()) login.lock();
  // ssh gives this status for its own failures, and passes on any other from the host.
  const bool is_cut = absl::StrContains(output.status().message(), "ssh exited with status 255");
  login_ = is_cut ? output.status() : absl::OkStatus();
  login_ended_at_ = MonotonicNow();
  return output;
}

void SshConnection::Release() {
  if (host_.empty() || settings().has_control_path) return;
  std::vector<std::string> call = SharingOptions();
  if (call.empty()) return;
  call.insert(call.begin(), "ssh");
  call.insert(call.end(), {"-O", "stop", "--", host_});
  Execute({.arguments = call, .timeout = 10}).IgnoreError();
}

}  // namespace asysonata
