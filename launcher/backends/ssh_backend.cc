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
  SshBackend(Spec spec, JobFolder& folder) : Backend(std::move(spec), folder) { MeetAgents(); }

  absl::Status Prepare() override { return PrepareRevision(Spec()); }

  absl::Status PrepareRevision(const Spec& running) override {
    RETURN_IF_ERROR(CheckSecurity(spec_));
    RETURN_IF_ERROR(CheckPlaces());
    const std::filesystem::path issuer = folder_.BackendFolder() / kIssuerFolder;
    ASSIGN_OR_RETURN(credentials_,
                     ExtensibleCredentials(spec_, running.agents.empty() ? "" : issuer));
    absl::Status ready = PrepareHosts();
    if (ready.ok()) ready = CheckEnoughAreReached(running);
    for (AgentSpec& agent : spec_.agents) {
      if (!ready.ok()) break;
      const std::optional<int> before = running.graph.Find(agent.id);
      const bool stays = before && running.agents[*before].ssh == agent.ssh;
      ready = Place(agent, stays ? &running.agents[*before] : nullptr);
    }
    if (!ready.ok()) {
      ReleaseConnections();
      return ready;
    }
    FillInAddresses(spec_, [&](int agent) { return IpOf(spec_.agents[agent]); });
    return absl::OkStatus();
  }

  absl::Status Start() override {
    std::vector<int> reached;
    for (int agent = 0; agent < spec_.graph.size(); ++agent) {
      const absl::Status& reach = reach_.at(spec_.agents[agent].ssh);
      if (reach.ok()) {
        reached.push_back(agent);
      } else {
        lives_[agent] = NeverStarted(reach);
      }
    }
    return StartSome(reached);
  }

  absl::Status StartSome(const std::vector<int>& agents) override {
    if (IsService(spec_.task)) {
      FileSet kept;
      AddUnder("client", credentials_.client, kept);
      AddUnder(kIssuerFolder, credentials_.issuer, kept);
      RETURN_IF_ERROR(UpdateFileSet(folder_.BackendFolder(), kept));
    }
    const std::string site_spec = SiteSpecYaml(spec_);
    return TryConcurrently(agents.size(), [&](int k) { return StartAgent(agents[k], site_spec); });
  }

  absl::Status Reload(int agent) override {
    const Fields spec = {{"spec", kSiteSpecName}, {"text", ShellQuote(SiteSpecYaml(spec_))}};
    return AtSite(agent, Fill(ssh_scripts::kReload, spec)).status();
  }

  absl::Status Retire(int agent) override {
    if (WasNeverReached(agent)) return absl::OkStatus();
    const std::string stop = Fill(ssh_scripts::kStop, {{"grace", absl::StrCat(kStopGraceSeconds)}});
    // A site's folder goes only once its results are safe on this machine.
    if (!HasEndedForGood(agent)) {
      ASSIGN_OR_RETURN(lives_[agent], Collect(agent, stop));
    }
    return AtSite(agent, stop + ssh_scripts::kRemove).status();
  }

  void Adopt(Spec revised) override {
    spec_ = std::move(revised);
    MeetAgents();
  }

  std::vector<Life> Poll() override {
    ForEachConcurrently(spec_.graph.size(), [&](int agent) {
      if (HasEndedForGood(agent)) return;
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
    RETURN_IF_ERROR(TryConcurrently(spec_.agents.size(), [&](int agent) { return Retire(agent); }));
    ReleaseConnections();
    RemoveFileSet(folder_.BackendFolder());
    return absl::OkStatus();
  }

 private:
  void MeetAgents() {
    for (const AgentSpec& agent : spec_.agents) connections_.try_emplace(agent.ssh, agent.ssh);
    lives_.assign(spec_.agents.size(), {Life::State::kUnknown});
  }

  // Another launcher may start a service's agent again.
  bool HasEndedForGood(int agent) const {
    return lives_[agent].state == Life::State::kEnded && !IsService(spec_.task);
  }

  bool WasNeverReached(int agent) const {
    const auto reach = reach_.find(spec_.agents[agent].ssh);
    return HasEndedForGood(agent) && reach != reach_.end() && !reach->second.ok();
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
    for (const std::string& name : names) reach_[name] = absl::OkStatus();
    ForEachConcurrently(static_cast<int>(names.size()), [&](int host) {
      const absl::StatusOr<HostFacts> facts = PrepareHost(connections_.at(names[host]), bundle);
      reach_.at(names[host]) = facts.status();
      hosts_.at(names[host]) = facts.value_or(HostFacts());
    });
    return absl::OkStatus();
  }

  // A job needs every host at its start, unless it has min_sites. A change needs the newcomers'.
  absl::Status CheckEnoughAreReached(const Spec& running) const {
    absl::Status first;
    int sites = 0;
    for (const AgentSpec& agent : spec_.agents) {
      const absl::Status& reach = reach_.at(agent.ssh);
      if (!running.graph.Find(agent.id)) first.Update(reach);
      if (reach.ok() && !agent.relay) ++sites;
    }
    const int least = spec_.solver.min_sites;
    return least > 0 && sites >= least ? absl::OkStatus() : first;
  }

  // Anchors the agent's paths at its host's home. `before` is the agent as it runs there, if it
  // does.
  absl::Status Place(AgentSpec& agent, const AgentSpec* before) const {
    if (before != nullptr && agent.inbound && !agent.address) agent.address = before->address;
    if (!reach_.at(agent.ssh).ok()) {
      if (before == nullptr) return absl::OkStatus();
      agent.data = before->data;
      agent.policy = before->policy;
      return absl::OkStatus();
    }
    for (std::filesystem::path* file : {&agent.data, &agent.policy}) {
      if (agent.ssh.empty() || file->empty()) continue;
      const std::string& path = file->native();
      *file = hosts_.at(agent.ssh).home / (path.starts_with("~/") ? path.substr(2) : path);
    }
    return agent.inbound && !agent.address ? CheckIpOf(agent) : absl::OkStatus();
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
      return reach_.at(host.first).ok() && host.second.network != hosts_.at(agent.ssh).network;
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
    RETURN_IF_ERROR(reach_.at(agent.ssh));
    FileSet files = SiteFiles(site_spec, credentials_, index);
    files.push_back({"agent", Fill(ssh_scripts::kAgent, {{"program", hosts_.at(agent.ssh).program},
                                                         {"spec", kSiteSpecName},
                                                         {"id", ShellQuote(agent.id)}})});
    files.push_back(
        {"keeper", Fill(ssh_scripts::kKeeper, {{"restarts", absl::StrCat(kMaxRestarts)},
                                               {"last_verdict", absl::StrCat(kExitPartial)}})});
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
    const std::string timeline = local.timeline().filename();
    const std::string live = absl::StrCat(status, " ", result, " ", timeline);
    const Fields wanted = {{"while_running", IsService(spec_.task) ? live : status},
                           {"when_ended", absl::StrCat(live, " ", history)}};
    ASSIGN_OR_RETURN(ScriptReport told, AtSite(index, first + Fill(ssh_scripts::kCollect, wanted)));

    for (const std::string& name : {status, result, history, timeline}) {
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
  std::map<std::string, absl::Status> reach_;  // Of each host, when it was prepared.
  std::vector<Life> lives_;  // A host is not called again for an agent that has ended for good.
};

}  // namespace

std::unique_ptr<Backend> MakeSshBackend(Spec spec, JobFolder& folder) {
  return std::make_unique<SshBackend>(std::move(spec), folder);
}

}  // namespace asysonata
