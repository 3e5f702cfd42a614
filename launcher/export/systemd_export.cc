#include "launcher/export/systemd_export.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/core/status_macros.h"
#include "agent/core/text.h"
#include "launcher/export/names.h"
#include "launcher/export/site_files.h"
#include "launcher/export/templates.h"

namespace asysonata {
namespace {

// Paths and the job's own name, which may hold "$" or "%", stand only in the spec. Ids are plain.
constexpr char kSystemdUnit[] = R"(
# Written by asysonata. On this agent's host, copy the folder {{unit}}
# into /etc/asysonata/ and this file into /etc/systemd/system/.
[Unit]
Description=asysonata agent {{id}} of {{job}}
Wants=network-online.target
After=network-online.target
StartLimitIntervalSec=60
StartLimitBurst=4

[Service]
Type=exec
ExecStart=/usr/bin/env asysonata-agent --spec %d/{{spec}} --id {{id}} --out %S/{{unit}}
SyslogIdentifier={{unit}}
StateDirectory={{unit}}
{{credentials}}# A crash is retried. Exit statuses 1 and 2 are verdicts, which a retry would only repeat.
Restart=on-failure
RestartPreventExitStatus=1 2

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
WantedBy=multi-user.target
)";

absl::Status CheckPlacement(const Spec& spec, const AgentSpec& agent) {
  const std::string who = absl::StrCat(spec.path.string(), ": agent ", Quoted(agent.id));
  if (!agent.data.empty() && agent.data.is_relative()) {
    return absl::InvalidArgumentError(who +
                                      " needs an absolute `data` path: a service has no home");
  }
  const bool several_hosts = std::ranges::any_of(spec.agents, [](const AgentSpec& other) {
    return !other.ssh.empty() || (other.address && !other.address->IsLoopback());
  });
  if (several_hosts && !agent.address && agent.ssh.empty()) {
    return absl::InvalidArgumentError(who + " needs an `address` that the other hosts can reach");
  }
  return absl::OkStatus();
}

std::string SystemdUnit(const Spec& spec, const AgentSpec& agent, const std::string& unit,
                        const FileSet& site) {
  // As credentials the files stay root's on disk, and only this service gets a copy.
  std::string credentials;
  for (const File& file : site) {
    const std::string& name = file.path.native();
    absl::StrAppend(&credentials, "LoadCredential=", name, ":/etc/asysonata/", unit, "/", name,
                    "\n");
  }
  return Fill(kSystemdUnit, {{"unit", unit},
                             {"job", PortableName(spec.name)},
                             {"id", agent.id},
                             {"spec", kSiteSpecName},
                             {"credentials", credentials}});
}

}  // namespace

absl::StatusOr<FileSet> ExportSystemd(Spec spec) {
  RETURN_IF_ERROR(CheckSecurity(spec));
  for (const AgentSpec& agent : spec.agents) RETURN_IF_ERROR(CheckPlacement(spec, agent));
  FillInAddresses(spec, [&](int agent) { return HostInSshName(spec.agents[agent]); });
  ASSIGN_OR_RETURN(const Credentials credentials, CredentialsFor(spec));
  const std::string site_spec = SiteSpecYaml(spec);

  FileSet files;
  for (int index = 0; index < spec.graph.size(); ++index) {
    const AgentSpec& agent = spec.agents[index];
    const std::string unit =
        absl::StrCat("asysonata-", PortableName(spec.name), "-", PortableName(agent.id));
    FileSet site = SiteFiles(site_spec, credentials, index);
    files.push_back({unit + ".service", SystemdUnit(spec, agent, unit, site)});
    AddUnder(unit, std::move(site), files);
  }
  if (spec.task == Task::kTrack) AddUnder("client", credentials.client, files);
  return files;
}

}  // namespace asysonata
