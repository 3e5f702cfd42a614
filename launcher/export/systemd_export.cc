#include "launcher/export/systemd_export.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/result/agent_files.h"
#include "agent/result/restarts.h"
#include "launcher/console.h"
#include "launcher/export/names.h"
#include "launcher/export/site_files.h"
#include "launcher/export/templates.h"
#include "launcher/system/ssh_settings.h"

namespace asysonata {
namespace {

// The job's own name, which may hold "$" or "%", stands only in the spec. Ids are plain. The unit
// uses nothing newer than systemd 247.
constexpr char kSystemdUnit[] = R"(
# Written by asysonata. On this agent's host, copy the folder {{unit}}
# into /etc/asysonata/ and {{files}} into /etc/systemd/system/.
[Unit]
Description=asysonata agent {{id}} of {{job}}
Wants=network-online.target
# A file that is not mounted yet, or a clock before the certificate's date, would be a verdict.
After=network-online.target remote-fs.target time-sync.target
{{mounts}}StartLimitIntervalSec=60
StartLimitBurst={{starts}}

[Service]
Type=exec
ExecStart=/usr/bin/env {{settings}} asysonata-agent --spec {{spec}} --id {{id}} --out %S/{{unit}}
{{reload}}SyslogIdentifier={{unit}}
StateDirectory={{unit}}
{{credentials}}# A crash is retried. Exit statuses 1 to 3 are verdicts, which a retry would only repeat.
Restart=on-failure
RestartPreventExitStatus=1 2 3
SuccessExitStatus={{interrupted}}

# The account asysonata if the host has one, else one made up for as long as the agent runs.
User=asysonata
DynamicUser=yes
CapabilityBoundingSet=
NoNewPrivileges=yes
UMask=0027
ProtectSystem=strict
ProtectHome=read-only
PrivateTmp=yes
PrivateDevices=yes
ProtectClock=yes
ProtectControlGroups=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
LockPersonality=yes
MemoryDenyWriteExecute=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallFilter=~@privileged
SystemCallErrorNumber=EPERM

[Install]
{{install}}
)";

// A unit that every boot started would run a finished job again, and one that none did would lose
// an agent to a reboot in mid-job.
constexpr char kSystemdTimer[] = R"(
# Written by asysonata. After a reboot, starts the agent again unless its job had ended.
[Unit]
Description=Resume asysonata agent {{id}} of {{job}}
ConditionPathExists={{unfinished}}

[Timer]
OnActiveSec=1
AccuracySec=1

[Install]
WantedBy=timers.target
)";

// The line that makes a unit wait for the file system that holds `file`. systemd takes only
// printable UTF-8 there, so for any other path it names the folders before.
std::string MountRequirement(std::filesystem::path file) {
  while (Printable(file.native()) != file.native() || file != file.lexically_normal())
    file = file.parent_path();
  return absl::StrCat(
      "RequiresMountsFor=\"",
      absl::StrReplaceAll(file.native(), {{"%", "%%"}, {"\\", "\\\\"}, {"\"", "\\\""}}), "\"\n");
}

absl::Status CheckPlacement(const Spec& spec, int index) {
  const AgentSpec& agent = spec.agents[index];
  const std::string who = absl::StrCat(spec.path.string(), ": agent ", Quoted(agent.id));
  for (const OwnFile& file : OwnFilesOf(spec, index)) {
    if (file.path.is_absolute() || IsKeptElsewhere(spec, index)) continue;
    return absl::InvalidArgumentError(
        absl::StrCat(who, " needs an absolute `", file.key, "` path: a service has no home"));
  }
  const bool several_hosts = std::ranges::any_of(spec.agents, [](const AgentSpec& other) {
    return !other.ssh.empty() || (other.address && !other.address->IsLoopback());
  });
  if (several_hosts && agent.inbound && !agent.address && agent.ssh.empty()) {
    return absl::InvalidArgumentError(who + " needs an `address` that the other hosts can reach");
  }
  return absl::OkStatus();
}

std::string HostOf(const AgentSpec& agent) {
  std::string host = ReadSshSettings(agent.ssh).host_name;
  if (agent.ssh.empty() || !Address{host}.IsLoopback()) return host;
  // The near end of a tunnel says nothing of where the host is.
  host = HostInDestination(agent.ssh);
  if (!Address{host}.IsLoopback()) {
    Warn(absl::StrCat("ssh reaches ", Quoted(host),
                      " through a tunnel; unless the other hosts know that name, give agent ",
                      Quoted(agent.id), " an `address`"));
  }
  return host;
}

Fields UnitFields(const Spec& spec, int index, const std::string& unit, const FileSet& site) {
  // As credentials the files stay root's on disk, and only this service gets a copy.
  std::string credentials;
  for (const File& file : site) {
    const std::string& name = file.path.native();
    absl::StrAppend(&credentials, "LoadCredential=", name, ":/etc/asysonata/", unit, "/", name,
                    "\n");
  }
  std::string mounts;
  for (const OwnFile& file : OwnFilesOf(spec, index)) mounts += MountRequirement(file.path);
  const std::string& id = spec.graph.id(index);
  const bool serves = IsService(spec.task);
  return {{"unit", unit},
          {"job", PortableName(spec.name)},
          {"id", id},
          // A credential is a copy from the start, in which a reload would find no change.
          {"spec", absl::StrCat(serves ? "/etc/asysonata/" + unit : "${CREDENTIALS_DIRECTORY}", "/",
                                kSiteSpecName)},
          {"reload", serves ? "ExecReload=/bin/sh -c 'kill -HUP $MAINPID'\n" : ""},
          {"files", serves ? "this file" : "this file and the .timer"},
          {"mounts", mounts},
          {"starts", absl::StrCat(1 + kMaxRestarts)},
          // Not as flags, which an agent of release 0.1 would refuse.
          {"settings", absl::StrCat("ASYSONATA_SUPERVISOR=systemd",
                                    NeedsDefaultWait(spec)
                                        ? absl::StrCat(" ASYSONATA_WAIT=", kExportedWaitSeconds)
                                        : "")},
          {"credentials", credentials},
          {"interrupted", absl::StrCat(kExitInterrupted)},
          {"install", serves ? "WantedBy=multi-user.target" : "Also=" + unit + ".timer"},
          {"unfinished", AgentFiles("%S/" + unit, id).unfinished()}};
}

// Each unit runs by itself, so a site that has only its own key can export its own.
absl::StatusOr<Credentials> CredentialsOfUnits(const Spec& spec,
                                               const std::filesystem::path& last_export) {
  std::vector<int> here;
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    if (!IsKeptElsewhere(spec, agent)) here.push_back(agent);
  }
  if (here.size() == spec.agents.size()) return CredentialsFor(spec, last_export);
  Credentials credentials{.agents = std::vector<FileSet>(spec.agents.size())};
  for (const int agent : here) {
    ASSIGN_OR_RETURN(credentials.agents[agent],
                     ReadAgentCredentials(spec.security.certs, spec.graph.id(agent)));
  }
  Warn(absl::StrCat("only ", AgentList(spec.graph, here), " can be exported, since ",
                    spec.security.certs.string(), " has no other agent's key"));
  return credentials;
}

}  // namespace

absl::StatusOr<FileSet> ExportSystemd(Spec spec, const std::filesystem::path& last_export) {
  RETURN_IF_ERROR(CheckSecurity(spec));
  for (int index = 0; index < spec.graph.size(); ++index) {
    RETURN_IF_ERROR(CheckPlacement(spec, index));
  }
  FillInAddresses(spec, [&](int agent) { return HostOf(spec.agents[agent]); });
  for (const AgentSpec& agent : spec.agents) {
    if (!agent.inbound || Address::Parse(agent.address.value_or(Address{}).ToString()).ok())
      continue;
    return absl::InvalidArgumentError(absl::StrCat(spec.path.string(), ": agent ", Quoted(agent.id),
                                                   " needs an `address`, since ", Quoted(agent.ssh),
                                                   " names no host"));
  }
  ASSIGN_OR_RETURN(const Credentials credentials, CredentialsOfUnits(spec, last_export));
  const std::string site_spec = SiteSpecYaml(spec);

  FileSet files;
  for (int index = 0; index < spec.graph.size(); ++index) {
    if (IsKeptElsewhere(spec, index)) continue;
    const AgentSpec& agent = spec.agents[index];
    const std::string unit =
        absl::StrCat("asysonata-", PortableName(spec.name), "-", PortableName(agent.id));
    FileSet site =
        SiteFiles(IsService(spec.task) ? SiteSpecYaml(spec, "/run/credentials/" + unit + ".service")
                                       : site_spec,
                  credentials, index);
    const Fields fields = UnitFields(spec, index, unit, site);
    files.push_back({unit + ".service", Fill(kSystemdUnit, fields)});
    if (!IsService(spec.task)) files.push_back({unit + ".timer", Fill(kSystemdTimer, fields)});
    AddUnder(unit, std::move(site), files);
  }
  if (IsService(spec.task)) AddUnder("client", credentials.client, files);
  return files;
}

}  // namespace asysonata
