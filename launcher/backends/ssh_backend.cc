// Each agent on the host that it names, under a small shell script that restarts it after a crash.
// Every look at an agent is one call of ssh, on a connection that all share.

#include <algorithm>
#include <filesystem>
#include <map>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/net/ports.h"
#include "agent/result/agent_files.h"
#include "launcher/backends/backend.h"
#include "launcher/backends/ssh_host.h"
#include "launcher/backends/ssh_scripts.h"
#include "launcher/console.h"
#include "launcher/export/names.h"
#include "launcher/export/site_files.h"
#include "launcher/export/templates.h"
#include "launcher/system/command.h"
#include "launcher/system/waiting.h"

namespace asysonata {
namespace {

// Runs every task, and returns the first failure.
absl::Status TryConcurrently(size_t count, const std::function<absl::Status(int)>& task) {
  std::vector<absl::Status> statuses(count);
  ForEachConcurrently(static_cast<int>(count), [&](int index) { statuses[index] = task(index); });
  absl::Status first;
  for (const absl::Status& status : statuses) first.Update(status);
  return first;
}

// From the exit status that the keeper's shell saw.
Life EndedWith(const std::string& shell_status) {
  constexpr int kSignalBase = 128;
  int status = 0;
  if (!absl::SimpleAtoi(shell_status, &status)) return {.note = "is not running"};
  const ProcessExit exit = status > kSignalBase ? ProcessExit{.signal = status - kSignalBase}
                                                : ProcessExit{.status = status};
  return {.note = exit.Describe(), .abandoned = status != 0, .bad_input = status == kExitBadInput};
}

class SshBackend : public Backend {
 public:
  SshBackend(Spec spec, JobFolder& folder) : Backend(std::move(spec), folder) {
    for (const AgentSpec& agent : spec_.agents) connections_.try_emplace(agent.ssh, agent.ssh);
  }

  absl::Status Prepare() override {
    RETURN_IF_ERROR(CheckSecurity(spec_));
    RETURN_IF_ERROR(CheckPlaces());
    ASSIGN_OR_RETURN(credentials_, CredentialsFor(spec_));
    absl::Status ready = PrepareHosts();
    for (const AgentSpec& agent : spec_.agents) {
      if (ready.ok() && agent.inbound && !agent.address) ready = CheckIpOf(agent);
    }
    if (!ready.ok()) {
      ReleaseConnections();
      return ready;
    }
    FillInAddresses(spec_, [&](int agent) { return IpOf(spec_.agents[agent]); });
    for (AgentSpec& agent : spec_.agents) {
      for (std::filesystem::path* file : {&agent.data, &agent.policy}) {
        if (agent.ssh.empty() || file->empty()) continue;
        const std::string& path = file->native();
        *file = hosts_[agent.ssh].home / (path.starts_with("~/") ? path.substr(2) : path);
      }
    }
    return absl::OkStatus();
  }

  absl::Status Start() override {
    const std::string site_spec = SiteSpecYaml(spec_);
    if (spec_.task == Task::kTrack) {
      FileSet client;
      AddUnder("client", credentials_.client, client);
      RETURN_IF_ERROR(ReplaceFileSet(folder_.BackendFolder(), client));
    }
    return ForEachAgent([&](int agent) { return StartAgent(agent, site_spec); });
  }

  std::vector<Life> Poll() override {
    lives_.resize(spec_.agents.size(), {Life::State::kUnknown});
    ForEachConcurrently(spec_.graph.size(), [&](int agent) {
      if (lives_[agent].state == Life::State::kEnded) return;
      const absl::StatusOr<Life> life = Collect(agent, "");
      lives_[agent] = life.value_or(
          Life{Life::State::kUnknown, absl::StrCat("cannot be seen: ", life.status().message())});
    });
    return lives_;
  }

  Seconds PollInterval(Seconds watched_for) const override {
    return std::clamp(watched_for / 10, 0.5, 10.0);
  }

  absl::StatusOr<AgentStatus> Ask(int agent) const override {
    ASSIGN_OR_RETURN(ScriptReport told, AtSite(agent, ssh_scripts::kStatus));
    return ParseStatus(told["status"]);
  }

  bool CanResume() const override { return false; }

  absl::Status Stop() override {
    const std::string stop = Fill(ssh_scripts::kStop, {{"grace", absl::StrCat(kStopGraceSeconds)}});
    lives_.resize(spec_.agents.size(), {Life::State::kUnknown});
    RETURN_IF_ERROR(ForEachAgent([&](int agent) -> absl::Status {
      // A site's folder goes only once its results are safe on this machine.
      if (lives_[agent].state != Life::State::kEnded) {
        ASSIGN_OR_RETURN(lives_[agent], Collect(agent, stop));
      }
      return AtSite(agent, stop + ssh_scripts::kRemove).status();
    }));
    ReleaseConnections();
    RemoveFileSet(folder_.BackendFolder());
    return absl::OkStatus();
  }

 private:
  absl::Status ForEachAgent(const std::function<absl::Status(int)>& task) const {
    return TryConcurrently(spec_.agents.size(), task);
  }

  absl::Status CheckPlaces() const {
    if (std::ranges::all_of(spec_.agents, &std::string::empty, &AgentSpec::ssh)) {
      return absl::InvalidArgumentError(
          spec_.path.string() + ": --backend ssh needs agents that name their host with `ssh:`");
    }
    return absl::OkStatus();
  }

  absl::Status PrepareHosts() {
    ASSIGN_OR_RETURN(const AgentBundle bundle, MakeAgentBundle());
    std::vector<std::string> names;
    for (const AgentSpec& agent : spec_.agents) {
      if (hosts_.try_emplace(agent.ssh).second) names.push_back(agent.ssh);
    }
    return TryConcurrently(names.size(), [&](int host) -> absl::Status {
      ASSIGN_OR_RETURN(hosts_.at(names[host]), PrepareHost(connections_.at(names[host]), bundle));
      return absl::OkStatus();
    });
  }

  // A host is taken to be where ssh reached it, and this machine where the hosts saw it.
  std::string IpOf(const AgentSpec& agent) const {
    if (const std::string& ip = hosts_.at(agent.ssh).own_ip; !ip.empty()) return ip;
    for (const auto& [name, facts] : hosts_) {
      if (agent.ssh.empty() && !facts.launcher_ip.empty()) return facts.launcher_ip;
    }
    return connections_.at(agent.ssh).settings().host_name;
  }

  // The server's own end of the connection is all that a host can tell. Behind a tunnel that is
  // loopback, and behind a NAT an address that only hosts behind the same one can use.
  absl::Status CheckIpOf(const AgentSpec& agent) const {
    const std::string ip = IpOf(agent);
    const auto is_apart = [&](const auto& host) {
      return host.second.network != hosts_.at(agent.ssh).network;
    };
    if (std::ranges::none_of(hosts_, is_apart)) return absl::OkStatus();
    const std::string who = absl::StrCat(spec_.path.string(), ": agent ", Quoted(agent.id));
    if (Address{ip}.IsLoopback()) {
      return absl::InvalidArgumentError(
          absl::StrCat(who,
                       " needs an `address` that the other hosts can reach: ssh goes through a "
                       "tunnel, and shows only ",
                       ip));
    }
    const SshSettings& ssh = connections_.at(agent.ssh).settings();
    if (agent.ssh.empty() || ssh.proxied) return absl::OkStatus();
    const absl::StatusOr<std::vector<std::string>> dialled = LookUp(ssh.host_name);
    if (dialled.ok() && std::ranges::count(*dialled, ip) == 0) {
      Warn(absl::StrCat(
          who, " is behind a NAT: ssh called ", ssh.host_name, ", and the host is ", ip,
          ", which the others will call; if they cannot, set `address` and `listen`"));
    }
    return absl::OkStatus();
  }

  void ReleaseConnections() {
    for (auto& [name, connection] : connections_) connection.Release();
  }

  absl::StatusOr<ScriptReport> AtSite(int index, const std::string& script) const {
    const AgentSpec& agent = spec_.agents[index];
    const Fields site = {
        {"tag", folder_.tag()}, {"name", PortableName(agent.id)}, {"id", ShellQuote(agent.id)}};
    return RunScript(connections_.at(agent.ssh), Fill(ssh_scripts::kSite, site) + script);
  }

  absl::Status StartAgent(int index, const std::string& site_spec) const {
    const AgentSpec& agent = spec_.agents[index];
    FileSet files = SiteFiles(site_spec, credentials_, index);
    files.push_back({"agent", Fill(ssh_scripts::kAgent, {{"program", hosts_.at(agent.ssh).program},
                                                         {"spec", kSiteSpecName},
                                                         {"id", ShellQuote(agent.id)}})});
    files.push_back(
        {"keeper", Fill(ssh_scripts::kKeeper, {{"restarts", absl::StrCat(kMaxRestarts)}})});
    std::string writes;
    for (const File& file : files) {
      absl::StrAppend(&writes, "printf %s ", ShellQuote(file.content), " >\"$site\"/",
                      ShellQuote(file.path.native()), "\n");
    }
    return AtSite(index, Fill(ssh_scripts::kStart, {{"write_files", writes}})).status();
  }

  // Runs `first`, and then copies the agent's files into the job's folder.
  absl::StatusOr<Life> Collect(int index, const std::string& first) const {
    const AgentFiles local = folder_.FilesOf(spec_.agents[index].id);
    const std::string status = local.status().filename();
    const std::string result = local.result().filename();
    const std::string history = local.history().filename();
    const Fields wanted = {
        {"while_running", spec_.task == Task::kTrack ? status + " " + result : status},
        {"when_ended", absl::StrCat(status, " ", result, " ", history)}};
    ASSIGN_OR_RETURN(ScriptReport told, AtSite(index, first + Fill(ssh_scripts::kCollect, wanted)));

    for (const std::string& name : {status, result, history}) {
      if (!told.contains(name)) continue;
      // The site's copy of a final result is about to be removed.
      const bool final = name == result && !told.contains("running");
      RETURN_IF_ERROR(final ? WriteFileDurably(local.result(), told[name])
                            : WriteFileAtomically(local.folder / name, told[name]));
    }
    if (told.contains("log")) RETURN_IF_ERROR(WriteFileAtomically(local.log(), told["log"]));
    return told.contains("running") ? Life{Life::State::kRunning} : EndedWith(told["exit"]);
  }

  Credentials credentials_;
  mutable std::map<std::string, SshConnection> connections_;  // Each locks itself.
  std::map<std::string, HostFacts> hosts_;
  std::vector<Life> lives_;  // A host is not called again for an agent that has ended.
};

}  // namespace

std::unique_ptr<Backend> MakeSshBackend(Spec spec, JobFolder& folder) {
  return std::make_unique<SshBackend>(std::move(spec), folder);
}

}  // namespace asysonata
