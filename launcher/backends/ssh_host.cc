#include "launcher/backends/ssh_host.h"

#include <sys/utsname.h>

#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "launcher/backends/ssh_scripts.h"
#include "launcher/export/templates.h"
#include "launcher/system/command.h"

namespace asysonata {
namespace {

absl::Status InstallBundle(SshConnection& host, const AgentBundle& bundle) {
  ASSIGN_OR_RETURN(const std::string archive, TarArchive(bundle.files));
  const std::string install =
      Fill(ssh_scripts::kInstall, {{"digest", bundle.digest}, {"loader", bundle.loader}});
  return host.Run("sh -c " + ShellQuote(install), archive, 600).status();
}

absl::Status CheckSameMachine(const std::string& host, const std::string& machine) {
  utsname own{};
  uname(&own);
  if (machine == absl::StrCat(own.sysname, " ", own.machine)) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "host ", Quoted(host), " is ", Quoted(machine),
      ", where this machine's agent cannot run; install asysonata " ASYSONATA_VERSION " there"));
}

std::string BundledProgram(const std::filesystem::path& folder) {
  const auto quoted = [&](const char* part) { return ShellQuote((folder / part).native()); };
  // The loader would split a path at a colon, so it gets one that is relative to the program.
  return absl::StrCat("env GCONV_PATH=", quoted("lib/gconv"), " ", quoted("asysonata-agent"),
                      " --library-path '$ORIGIN/../lib' ", quoted("bin/asysonata-agent"));
}

}  // namespace

absl::StatusOr<ScriptReport> RunScript(SshConnection& host, std::string_view script) {
  const std::string framed = Fill(
      ssh_scripts::kFrame, {{"mark", ssh_scripts::kTellMark}, {"script", std::string(script)}});
  ASSIGN_OR_RETURN(const std::string output, host.Run("sh -s", framed, 60));
  ScriptReport report;
  for (const absl::string_view line : absl::StrSplit(output, '\n')) {
    const std::vector<absl::string_view> words = absl::StrSplit(line, ' ');
    if (words.size() != 3 || words[0] != ssh_scripts::kTellMark) continue;
    if (!absl::Base64Unescape(words[2], &report[std::string(words[1])])) {
      return absl::DataLossError("host " + Quoted(host.host()) + " sent a garbled reply");
    }
  }
  return report;
}

absl::StatusOr<HostFacts> PrepareHost(SshConnection& host, const AgentBundle& bundle) {
  ASSIGN_OR_RETURN(ScriptReport told,
                   RunScript(host, Fill(ssh_scripts::kProbe, {{"digest", bundle.digest}})));
  HostFacts facts{.home = told["home"], .network = told["network"]};
  if (!facts.home.is_absolute()) {
    return absl::FailedPreconditionError("host " + Quoted(host.host()) +
                                         " gives no shell with a home");
  }
  const std::vector<std::string> ends = absl::StrSplit(told["connection"], ' ');
  if (!host.host().empty() && ends.size() == 4) {
    facts.launcher_ip = ends[0];
    facts.own_ip = ends[2];
  }
  if (absl::EndsWith(" " + told["version"], " " ASYSONATA_VERSION)) {
    facts.program = ShellQuote(told["installed"]);
    return facts;
  }
  RETURN_IF_ERROR(CheckSameMachine(host.host(), told["machine"]));
  if (!told.contains("bundle")) RETURN_IF_ERROR(InstallBundle(host, bundle));
  facts.program = BundledProgram(facts.home / ".asysonata/agents" / bundle.digest);
  ASSIGN_OR_RETURN(told,
                   RunScript(host, Fill(ssh_scripts::kTryProgram, {{"program", facts.program}})));
  if (!told.contains("failure")) return facts;
  return absl::FailedPreconditionError(absl::StrCat(
      "host ", Quoted(host.host()),
      " cannot run the agent that was copied to its home, as when that is "
      "mounted noexec (",
      LastWords(told["failure"]), "); install the asysonata " ASYSONATA_VERSION " package there"));
}

}  // namespace asysonata
