#include "launcher/backends/ssh_host.h"

#include <sys/utsname.h>

#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "agent/core/status_macros.h"
#include "agent/core/text.h"
#include "launcher/backends/ssh_scripts.h"
#include "launcher/export/templates.h"
#include "launcher/system/command.h"
#include "launcher/system/files.h"

namespace asysonata {
namespace {

absl::StatusOr<std::string> OutputOnHost(const std::string& host, const std::string& shell_line,
                                         std::string_view input, Seconds timeout) {
  if (host.empty()) return OutputOf({{"sh", "-c", shell_line}, input, {}, timeout});
  // Hosts are called many times and at once, so there is no asking for a password.
  absl::StatusOr<std::string> output =
      OutputOf({{"ssh", "-T", "-oBatchMode=yes", "-oConnectTimeout=10", "--", host, shell_line},
                input,
                {},
                timeout});
  if (output.ok()) return output;
  return absl::Status(output.status().code(),
                      absl::StrCat("host ", Quoted(host), ": ", output.status().message()));
}

absl::Status InstallBundle(const std::string& host, const AgentBundle& bundle) {
  ASSIGN_OR_RETURN(const TemporaryFolder folder, TemporaryFolder::Make());
  RETURN_IF_ERROR(ReplaceFileSet(folder.path(), bundle.files));
  ASSIGN_OR_RETURN(const std::string archive,
                   OutputOf({{"tar", "-cf", "-", "-C", folder.path(), "."}}));
  const std::string install =
      Fill(ssh_scripts::kInstall, {{"digest", bundle.digest}, {"loader", bundle.loader}});
  return OutputOnHost(host, "sh -c " + ShellQuote(install), archive, 600).status();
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

absl::StatusOr<ScriptReport> RunScript(const std::string& host, std::string_view script) {
  const std::string framed = Fill(
      ssh_scripts::kFrame, {{"mark", ssh_scripts::kTellMark}, {"script", std::string(script)}});
  ASSIGN_OR_RETURN(const std::string output, OutputOnHost(host, "sh -s", framed, 60));
  ScriptReport report;
  for (const absl::string_view line : absl::StrSplit(output, '\n')) {
    const std::vector<absl::string_view> words = absl::StrSplit(line, ' ');
    if (words.size() != 3 || words[0] != ssh_scripts::kTellMark) continue;
    if (!absl::Base64Unescape(words[2], &report[std::string(words[1])])) {
      return absl::DataLossError("host " + Quoted(host) + " sent a garbled reply");
    }
  }
  return report;
}

absl::StatusOr<HostFacts> PrepareHost(const std::string& host, const AgentBundle& bundle) {
  ASSIGN_OR_RETURN(ScriptReport told,
                   RunScript(host, Fill(ssh_scripts::kProbe, {{"digest", bundle.digest}})));
  HostFacts facts{.home = told["home"]};
  if (!facts.home.is_absolute()) {
    return absl::FailedPreconditionError("host " + Quoted(host) + " gives no shell with a home");
  }
  const std::vector<std::string> ends = absl::StrSplit(told["connection"], ' ');
  if (!host.empty() && ends.size() == 4) {
    facts.launcher_ip = ends[0];
    facts.own_ip = ends[2];
  }
  if (absl::EndsWith(" " + told["version"], " " ASYSONATA_VERSION)) {
    facts.program = ShellQuote(told["installed"]);
    return facts;
  }
  RETURN_IF_ERROR(CheckSameMachine(host, told["machine"]));
  if (!told.contains("bundle")) RETURN_IF_ERROR(InstallBundle(host, bundle));
  facts.program = BundledProgram(facts.home / ".asysonata/agents" / bundle.digest);
  return facts;
}

}  // namespace asysonata
