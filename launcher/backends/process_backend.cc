// One process an agent, on this machine. An agent is known by its pidfd if this launcher started
// it, and otherwise by the lock that it holds on its folder; a bare pid is never trusted.

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/keys/certificates.h"
#include "agent/net/ports.h"
#include "agent/protocol/progress.h"
#include "launcher/backends/backend.h"
#include "launcher/backends/lock_holder.h"
#include "launcher/console.h"
#include "launcher/export/agent_bundle.h"
#include "launcher/site_folder.h"
#include "launcher/system/command.h"
#include "launcher/system/files.h"
#include "launcher/system/process.h"
#include "launcher/system/waiting.h"

namespace asysonata {
namespace {

// After this long without a crash, an agent's earlier crashes no longer count.
constexpr Seconds kCrashMemory = 600;

constexpr char kNotRunningByHand[] = "is not running; started again, it resumes where it was";

struct LocalAgent {
  std::optional<Process> process;
  Life life{.note = "is not running"};
  bool supervised = false;  // This launcher started the process, and so restarts it.
  int restarts = 0;
  Seconds started_at = 0;
  int last_signal = 0;
};

class ProcessBackend : public Backend {
 public:
  ProcessBackend(Spec spec, JobFolder& folder)
      : Backend(std::move(spec), folder), agents_(spec_.agents.size()) {
    AllowManyDescriptors();
  }

  absl::Status Prepare() override { return PrepareRevision(Spec()); }

  absl::Status PrepareRevision(const Spec& running) override {
    RETURN_IF_ERROR(CheckSecurity(spec_));
    RETURN_IF_ERROR(AgentProgram().status());
    RETURN_IF_ERROR(CheckKeysAreHere());
    // First the ports that the spec names, lest one of them be chosen as free.
    for (AgentSpec& agent : spec_.agents) {
      const std::optional<int> before = running.graph.Find(agent.id);
      if (!before) {
        RETURN_IF_ERROR(ReserveNamedPorts(agent));
      } else if (agent.inbound && !agent.address && !agent.listen) {
        agent.address = running.agents[*before].address;
      }
    }
    for (AgentSpec& agent : spec_.agents) {
      if (agent.address || !agent.inbound) continue;
      if (agent.listen) {
        agent.address = agent.listen;
        if (agent.listen->IsWildcard()) agent.address->host = "127.0.0.1";
      } else {
        ASSIGN_OR_RETURN(agent.address, ports_.ReserveFree());
      }
    }
    return absl::OkStatus();
  }

  absl::Status Start() override {
    for (int agent = 0; agent < spec_.graph.size(); ++agent) {
      absl::Status spawned = Spawn(agent);
      if (spawned.ok()) continue;
      if (spec_.solver.min_sites == 0) return spawned;
      agents_[agent].life = NeverStarted(spawned);
    }
    return absl::OkStatus();
  }

  absl::Status StartSome(const std::vector<int>& agents) override {
    for (const int agent : agents) RETURN_IF_ERROR(Spawn(agent));
    return absl::OkStatus();
  }

  absl::Status Reload(int agent) override {
    if (const std::optional<Process> holder = FindLockHolder(FilesOf(agent)))
      holder->Signal(SIGHUP);
    return absl::OkStatus();
  }

  absl::Status Retire(int index) override {
    LocalAgent& agent = agents_[index];
    if (!agent.process) return absl::OkStatus();
    for (const int signal : {SIGTERM, SIGKILL}) {
      SignalOnce(agent, signal);
      if (!WaitForAny({agent.process->descriptor()}, kStopGraceSeconds)) continue;
      agent.process->Reap();
      agent = {};
      return absl::OkStatus();
    }
    return absl::DeadlineExceededError("it does not stop");
  }

  void Inherit(Backend& last) override {
    auto& theirs = static_cast<ProcessBackend&>(last);
    agents_ = theirs.CarryOver(theirs.agents_, spec_);
  }

  void Adopt(Spec revised) override {
    std::vector<LocalAgent> carried = CarryOver(agents_, revised);
    for (LocalAgent& agent : agents_) {
      if (agent.process) leavers_.push_back(std::move(agent));
    }
    agents_ = std::move(carried);
    spec_ = std::move(revised);
  }

  std::vector<Life> Poll() override {
    std::erase_if(leavers_, [](const LocalAgent& agent) {
      if (agent.process && !agent.process->HasEnded()) return false;
      if (agent.process) agent.process->Reap();
      return true;
    });
    std::vector<Life> lives;
    lives.reserve(agents_.size());
    for (int index = 0; index < spec_.graph.size(); ++index) {
      LocalAgent& agent = agents_[index];
      if (agent.process && agent.process->HasEnded()) HandleEnd(index, agent.process->Reap());
      if (!agent.process) agent.process = FindLockHolder(FilesOf(index));
      if (agent.process) agent.life = {Life::State::kRunning};
      const bool elsewhere = !folder_.record() && !RunsFrom(folder_.path(), spec_.graph.id(index));
      if (!folder_.record() && !agent.process) agent.life.note = kNotRunningByHand;
      lives.push_back(elsewhere ? Life{Life::State::kElsewhere} : agent.life);
    }
    return lives;
  }

  // An agent's end wakes the launcher at once; this only paces the progress display.
  Seconds PollInterval(Seconds watched_for) const override {
    return std::clamp(watched_for / 20, 0.1, 0.25) + 0.002 * spec_.graph.size();
  }

  std::vector<int> Descriptors() const override {
    std::vector<int> descriptors;
    for (const std::vector<LocalAgent>* group : {&agents_, &leavers_}) {
      for (const LocalAgent& agent : *group) {
        if (agent.process) descriptors.push_back(agent.process->descriptor());
      }
    }
    return descriptors;
  }

  // The agent's program makes the call, which spares every launcher the loading of gRPC.
  absl::StatusOr<AgentStatus> Ask(int agent) const override {
    ASSIGN_OR_RETURN(std::vector<std::string> arguments, ArgumentsOf(agent));
    arguments.emplace_back("--status");
    ASSIGN_OR_RETURN(const std::string json, OutputOf({arguments}));
    return ParseStatus(json);
  }

  absl::Status Stop() override {
    stopping_ = true;
    const Seconds kill_at = MonotonicNow() + kStopGraceSeconds;
    // The folder's lock also covers agents that have not yet taken their own, and their launcher.
    for (Poll(); !Descriptors().empty() || folder_.IsLockedByOthers(); Poll()) {
      const Seconds late = MonotonicNow() - kill_at;
      if (late > kStopGraceSeconds) {
        return absl::DeadlineExceededError("a process still holds " + folder_.path().string());
      }
      for (std::vector<LocalAgent>* group : {&agents_, &leavers_}) {
        for (LocalAgent& agent : *group) SignalOnce(agent, late > 0 ? SIGKILL : SIGTERM);
      }
      WaitForAny(Descriptors(), 0.02);
    }
    return absl::OkStatus();
  }

  bool NeedsKeeper() const override {
    return std::ranges::any_of(agents_, &LocalAgent::supervised);
  }

 private:
  AgentFiles FilesOf(int agent) const { return folder_.FilesOf(spec_.agents[agent].id); }

  // At one site of several, `run` would only push that site's result aside.
  absl::Status CheckKeysAreHere() const {
    if (spec_.security.certs.empty()) return absl::OkStatus();
    for (const std::string& id : spec_.graph.ids()) {
      const std::filesystem::path key = AgentCertificateFiles(spec_.security.certs, id).key;
      if (PathExists(key)) continue;
      return absl::NotFoundError(
          absl::StrCat("there is no ", key.string(),
                       ", and the launcher starts every agent on this machine; `asysonata certs` "
                       "makes the keys, and `asysonata-agent` runs one site's agent"));
    }
    return absl::OkStatus();
  }

  absl::Status ReserveNamedPorts(const AgentSpec& agent) {
    const std::string who = absl::StrCat(spec_.path.string(), ": agent ", Quoted(agent.id));
    if (!agent.ssh.empty()) {
      return absl::InvalidArgumentError(who + " names an ssh host, which needs --backend ssh");
    }
    for (const auto& address : {agent.listen ? agent.listen : agent.address, agent.metrics}) {
      const absl::Status status = address ? ports_.Reserve(*address) : absl::OkStatus();
      if (!status.ok()) return {status.code(), absl::StrCat(who, ": ", status.message())};
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<std::string>> ArgumentsOf(int agent) const {
    ASSIGN_OR_RETURN(const std::string program, AgentProgram());
    const std::string spec = folder_.record() ? folder_.SpecFile() : spec_.path;
    return {{program, "--spec", spec, "--id", spec_.agents[agent].id, "--out", folder_.path()}};
  }

  absl::Status Spawn(int index) {
    const std::filesystem::path log_path = FilesOf(index).log();
    const Descriptor log(open(log_path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
    if (!log.valid()) return FileError("open", log_path, errno);
    const Descriptor null(open("/dev/null", O_RDWR | O_CLOEXEC));
    ASSIGN_OR_RETURN(const std::vector<std::string> arguments, ArgumentsOf(index));
    LocalAgent& agent = agents_[index];
    ASSIGN_OR_RETURN(agent.process, Process::Spawn(arguments, {null.get(), null.get(), log.get(),
                                                               folder_.lock_descriptor()}));
    agent.life = {Life::State::kRunning};
    agent.supervised = true;
    agent.started_at = MonotonicNow();
    return absl::OkStatus();
  }

  // An agent that has its verdict is still needed until its out-neighbours have theirs.
  bool HadFinished(int agent) const {
    const auto has_result = [&](int which) { return PathExists(FilesOf(which).result()); };
    const absl::StatusOr<AgentStatus> status = ReadStatus(FilesOf(agent));
    if (status.ok() && status->phase == PhaseName(Phase::kDone)) return has_result(agent);
    return !IsService(spec_.task) && has_result(agent) &&
           std::ranges::all_of(spec_.graph.out(agent), has_result, &Link::peer);
  }

  // The keeper that `up` leaves is not the parent of the first agents, so it gets no `exit`.
  void HandleEnd(int index, const std::optional<ProcessExit>& exit) {
    LocalAgent& agent = agents_[index];
    agent.process.reset();
    agent.life = {.note = exit ? exit->Describe() : "ended"};
    agent.last_signal = 0;
    if (!std::exchange(agent.supervised, false) || stopping_ || (exit && exit->ok())) return;
    if (folder_.IsStopping()) return;
    if (exit && exit->signal == 0 && exit->status <= kExitPartial) {
      agent.life.abandoned = true;
      agent.life.bad_input = exit->status == kExitBadInput;
    } else if (!HadFinished(index)) {
      Restart(index);
    }
  }

  void Restart(int index) {
    LocalAgent& agent = agents_[index];
    const std::string crash = agent.life.note;
    if (MonotonicNow() - agent.started_at > kCrashMemory) agent.restarts = 0;
    if (agent.restarts == kMaxRestarts) {
      agent.life = {.note = absl::StrCat(crash, " after ", kMaxRestarts, " restarts"),
                    .abandoned = true};
    } else if (const absl::Status spawned = Spawn(index); !spawned.ok()) {
      agent.life = {.note = absl::StrCat(crash, ", and ", spawned.message()), .abandoned = true};
    } else {
      Warn(absl::StrCat("agent ", Quoted(spec_.agents[index].id), " ", crash, "; restart ",
                        ++agent.restarts, " of at most ", kMaxRestarts));
    }
  }

  static void SignalOnce(LocalAgent& agent, int signal) {
    if (!agent.process || std::exchange(agent.last_signal, signal) == signal) return;
    agent.process->Signal(signal);
    agent.process->Signal(SIGCONT);  // A suspended agent would not act on SIGTERM.
  }

  std::vector<LocalAgent> agents_;
  std::vector<LocalAgent> leavers_;  // No longer in the spec, and yet to be reaped.
  PortReservations ports_;
  bool stopping_ = false;
};

}  // namespace

std::unique_ptr<Backend> MakeProcessBackend(Spec spec, JobFolder& folder) {
  return std::make_unique<ProcessBackend>(std::move(spec), folder);
}

}  // namespace asysonata
