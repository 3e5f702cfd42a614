// One container an agent. The output folders are mounted, so the agents' files need no fetching,
// and the engine restarts an agent that crashes. One that `docker kill` ended it leaves alone, so
// the launcher that started the job restarts that, for as long as it watches.

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <map>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/protocol/progress.h"
#include "launcher/backends/backend.h"
#include "launcher/backends/docker.h"
#include "launcher/backends/lock_holder.h"
#include "launcher/console.h"
#include "launcher/export/compose_export.h"
#include "launcher/export/names.h"
#include "launcher/export/site_files.h"
#include "launcher/system/command.h"
#include "launcher/system/files.h"
#include "launcher/system/waiting.h"

namespace asysonata {
namespace {

// Whoever killed a container may be about to start it again.
constexpr Seconds kTimeLeftDown = 3;

std::string ExitOf(const Container& container) {
  const std::string exit = container.status.substr(0, container.status.find(')') + 1);
  return exit.empty() ? container.status : exit;
}

Life LifeOfStopped(const Container& container) {
  const std::string exit = ExitOf(container);
  const bool bad_input = exit == "Exited (2)";
  return {.note = absl::StrCat("is down: ", exit, "; `docker start ", container.name,
                               "` starts it again"),
          .abandoned = bad_input || exit == "Exited (1)",
          .bad_input = bad_input};
}

// What the launcher has done about a container that is down.
struct Revival {
  Seconds down_since = kNever;
  int restarts = 0;
  bool told = false;
};

class ComposeBackend : public Backend {
 public:
  using Backend::Backend;

  absl::Status Prepare() override {
    for (int agent = 0; agent < spec_.graph.size(); ++agent) RETURN_IF_ERROR(CheckOwnFiles(agent));
    return MakeProject({});
  }

  absl::Status PrepareRevision(const Spec& running) override {
    for (int agent = 0; agent < spec_.graph.size(); ++agent) {
      const std::optional<int> before = running.graph.Find(spec_.graph.id(agent));
      if (!before) {
        RETURN_IF_ERROR(CheckOwnFiles(agent));
      } else if (running.agents[*before].data == spec_.agents[agent].data &&
                 MountedPaths(running, *before, folder_.path()) !=
                     MountedPaths(spec_, agent, folder_.path())) {
        return absl::FailedPreconditionError(absl::StrCat(
            spec_.path.string(), ": the container of agent ", Quoted(spec_.graph.id(agent)),
            " would need other mounts, and that takes a restart"));
      }
    }
    return MakeProject(folder_.BackendFolder());
  }

  absl::Status Start() override {
    // Containers that outlived their folder would go on with the old job.
    RETURN_IF_ERROR(RemoveProject(folder_.tag()));
    RETURN_IF_ERROR(ReplaceFileSet(folder_.BackendFolder(), project_));
    revivals_.resize(spec_.agents.size());
    return ComposeUp({});
  }

  absl::Status StartSome(const std::vector<int>& agents) override {
    RETURN_IF_ERROR(UpdateFileSet(folder_.BackendFolder(), project_));
    if (agents.empty()) return absl::OkStatus();
    std::vector<std::string> words = {"--no-recreate"};
    for (const int agent : agents) words.push_back(PortableName(spec_.graph.id(agent)));
    return ComposeUp(words);
  }

  // After `docker kill`, with whatever signal, the engine no longer restarts a container.
  absl::Status Reload(int index) override {
    const AgentSpec& agent = spec_.agents[index];
    if (const std::optional<Process> holder = FindLockHolder(folder_.FilesOf(agent.id))) {
      holder->Signal(SIGHUP);
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(Refresh());
    const Container* container = ContainerOf(agent);
    if (container == nullptr) return absl::NotFoundError("it has no container");
    Warn(absl::StrCat("the process of agent ", Quoted(agent.id),
                      " cannot be seen from here, so its container is restarted"));
    return OutputOf({{"docker", "restart", container->id}}).status();
  }

  absl::Status Retire(int index) override {
    RETURN_IF_ERROR(Refresh());
    const Container* container = ContainerOf(spec_.agents[index]);
    if (container == nullptr) return absl::OkStatus();
    StopAndKeepLog(spec_.agents[index]);
    return OutputOf({{"docker", "rm", "--force", "--volumes", container->id}}).status();
  }

  void Adopt(Spec revised) override {
    if (!revivals_.empty()) revivals_ = CarryOver(revivals_, revised);
    spec_ = std::move(revised);
  }

  std::vector<Life> Poll() override {
    if (const absl::Status listed = Refresh(); !listed.ok()) {
      const Life unknown{Life::State::kUnknown, absl::StrCat("cannot be seen: ", listed.message())};
      return std::vector<Life>(spec_.agents.size(), unknown);
    }
    std::vector<Life> lives;
    lives.reserve(spec_.agents.size());
    for (const AgentSpec& agent : spec_.agents) {
      const Container* container = ContainerOf(agent);
      if (container == nullptr) {
        lives.push_back({.note = "has no container"});
      } else if (container->running) {
        lives.push_back({Life::State::kRunning});
      } else {
        lives.push_back(LifeOfStopped(*container));
      }
      if (container != nullptr && !revivals_.empty()) {
        Revive(agent, *container, revivals_[lives.size() - 1], lives.back());
      }
    }
    return lives;
  }

  Seconds PollInterval(Seconds watched_for) const override {
    return std::clamp(watched_for / 10, 0.25, 2.0);
  }

  absl::StatusOr<AgentStatus> Ask(int index) const override {
    const AgentSpec& agent = spec_.agents[index];
    const Container* container = ContainerOf(agent);
    if (container == nullptr) return absl::NotFoundError("it has no container");
    ASSIGN_OR_RETURN(const std::string json,
                     OutputOf({{"docker", "exec", container->id, "asysonata-agent", "--spec",
                                absl::StrCat(kContainerSiteFolder, "/", kSiteSpecName), "--id",
                                agent.id, "--out", kContainerOutFolder, "--status"}}));
    return ParseStatus(json);
  }

  absl::Status Stop() override {
    RETURN_IF_ERROR(FindDockerEngine().status());
    RETURN_IF_ERROR(Refresh());
    ForEachConcurrently(spec_.graph.size(),
                        [&](int agent) { StopAndKeepLog(spec_.agents[agent]); });
    RETURN_IF_ERROR(RemoveProject(folder_.tag()));
    RemoveFileSet(folder_.BackendFolder());
    return absl::OkStatus();
  }

 private:
  absl::Status MakeProject(const std::filesystem::path& running_project) {
    ASSIGN_OR_RETURN(const DockerEngine engine, FindDockerEngine());
    ASSIGN_OR_RETURN(compose_, FindCompose());
    ASSIGN_OR_RETURN(const std::string image, EnsureLocalImage());
    ASSIGN_OR_RETURN(project_, ExportCompose(spec_, {.image = image,
                                                     .engine = engine,
                                                     .compose = compose_,
                                                     .out = folder_.path(),
                                                     .launched = true,
                                                     .running_project = running_project}));
    return absl::OkStatus();
  }

  absl::Status ComposeUp(const std::vector<std::string>& more) const {
    std::vector<std::string> up = compose_.words;
    up.insert(up.end(), {"--project-name", folder_.tag(), "--file",
                         folder_.BackendFolder() / kComposeFileName, "up", "--detach"});
    up.insert(up.end(), more.begin(), more.end());
    return OutputOf({.arguments = up, .timeout = 600}).status();
  }

  // A missing file would otherwise come to light as the engine's complaint about a mount.
  absl::Status CheckOwnFiles(int agent) const {
    const std::vector<OwnFile> files = OwnFilesOf(spec_, agent);
    const std::vector<std::filesystem::path> mounted = MountedPaths(spec_, agent, folder_.path());
    for (size_t k = 0; k < files.size(); ++k) {
      std::error_code ignored;
      const bool is_file = mounted[k] == files[k].path;
      if (is_file ? std::filesystem::is_regular_file(mounted[k], ignored) : IsFolder(mounted[k])) {
        continue;
      }
      return absl::NotFoundError(absl::StrCat(
          "agent ", Quoted(spec_.agents[agent].id), ": there is no ", is_file ? "file " : "folder ",
          mounted[k].string(), " on this machine to mount in its container"));
    }
    return absl::OkStatus();
  }

  void Revive(const AgentSpec& agent, const Container& container, Revival& revival,
              Life& life) const {
    if (container.running) {
      revival = {.restarts = revival.restarts};
      return;
    }
    const absl::StatusOr<AgentStatus> status = ReadStatus(folder_.FilesOf(agent.id));
    const bool has_ended = status.ok() && status->phase == PhaseName(Phase::kDone);
    if ((has_ended && status->outcome != Outcome::kStopped) || folder_.IsStopping()) return;
    const std::string who = "agent " + Quoted(agent.id);
    if (ExitOf(container) != "Exited (137)" || revival.restarts == kMaxRestarts) {
      life.abandoned |= revival.restarts == kMaxRestarts && spec_.solver.min_sites > 0;
      if (!std::exchange(revival.told, true)) Warn(absl::StrCat(who, " ", life.note));
      return;
    }
    life.state = Life::State::kUnknown;  // It has not ended for good.
    revival.down_since = std::min(revival.down_since, MonotonicNow());
    if (MonotonicNow() < revival.down_since + kTimeLeftDown) return;
    Warn(absl::StrCat(who, " was killed; restart ", ++revival.restarts, " of at most ",
                      kMaxRestarts));
    revival.down_since = kNever;
    if (const auto started = OutputOf({{"docker", "start", container.id}}); !started.ok()) {
      Warn(std::string(started.status().message()));
    }
  }

  absl::Status Refresh() {
    ASSIGN_OR_RETURN(containers_, ListContainers(folder_.tag()));
    return absl::OkStatus();
  }

  const Container* ContainerOf(const AgentSpec& agent) const {
    const auto found = containers_.find(PortableName(agent.id));
    return found == containers_.end() ? nullptr : &found->second;
  }

  // A failure here is made good by the forced removal that follows.
  void StopAndKeepLog(const AgentSpec& agent) const {
    const Container* container = ContainerOf(agent);
    if (container == nullptr) return;
    if (container->running) {
      Execute({{"docker", "stop", "-t", absl::StrCat(kStopGraceSeconds), container->id}})
          .IgnoreError();
    }
    const absl::StatusOr<Completion> log =
        Execute({{"docker", "logs", "--tail=10000", container->id}});
    if (!log.ok() || !log->exit.ok()) return;
    WriteFileAtomically(folder_.FilesOf(agent.id).log(), log->errors).IgnoreError();
  }

  ComposeProgram compose_;
  FileSet project_;
  std::vector<Revival> revivals_;  // By agent. Empty unless this launcher started them.
  std::map<std::string, Container> containers_;  // As of the last poll.
};

}  // namespace

std::unique_ptr<Backend> MakeComposeBackend(Spec spec, JobFolder& folder) {
  return std::make_unique<ComposeBackend>(std::move(spec), folder);
}

}  // namespace asysonata
