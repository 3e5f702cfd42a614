#include "agent/daemon/supervision.h"

#include <sys/utsname.h>

#include <chrono>
#include <ctime>
#include <optional>
#include <sstream>
#include <system_error>
#include <thread>

#include "agent/daemon/log.h"
#include "agent/result/restarts.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Docker restarts a container within seconds. A start after this long is somebody's wish.
constexpr std::time_t kLongestRestartDelay = 20;

void WarnIfFailed(const absl::Status& status) {
  if (!status.ok()) Log(LogLevel::kWarning, std::string(status.message()));
}

void RemoveMark(const std::filesystem::path& path) {
  std::error_code absent;
  if (std::filesystem::remove(path, absent)) WarnIfFailed(SyncFolder(path.parent_path()));
}

// Docker names each container's host after it, so a new container starts with a clean sheet.
std::string ContainerName() {
  utsname machine{};
  uname(&machine);
  return machine.nodename;
}

void NoteExit(const AgentFiles& files, int exit_status, int repeats) {
  if (repeats == 0) return RemoveMark(files.last_exit());
  WarnIfFailed(WriteFileAtomically(
      files.last_exit(),
      Concat(exit_status, " ", repeats, " ", std::time(nullptr), " ", ContainerName(), "\n")));
}

std::optional<int> RepeatLastExit(const AgentFiles& files) {
  std::istringstream note(ReadWholeFile(files.last_exit()).value_or(""));
  int exit_status = 0;
  int repeats = 0;
  std::time_t noted_at = 0;
  const std::time_t now = std::time(nullptr);
  std::string container;
  const bool due = note >> exit_status >> repeats >> noted_at >> container && repeats > 0 &&
                   container == ContainerName() && noted_at <= now &&
                   noted_at >= now - kLongestRestartDelay;
  NoteExit(files, exit_status, due ? repeats - 1 : 0);
  return due ? std::optional(exit_status) : std::nullopt;
}

int RunUnderDocker(const AgentFiles& files, const std::function<Result()>& run,
                   const std::function<bool()>& stop_requested) {
  if (const std::optional<int> repeated = RepeatLastExit(files)) {
    Log(LogLevel::kInfo, "the job has just ended, and is not run again; see result.json");
    return *repeated;
  }
  const int exit_status = ExitStatus(run());
  if (exit_status != 0 && !stop_requested()) NoteExit(files, exit_status, kMaxRestarts);
  return exit_status;
}

int StayUnlessWell(int exit_status, const std::function<bool()>& stop_requested) {
  if (exit_status == 0 || stop_requested()) return exit_status;
  Log(LogLevel::kError, "a new start would end the same way; mend that, and restart the container");
  while (!stop_requested()) std::this_thread::sleep_for(std::chrono::milliseconds(100));
  return exit_status;
}

}  // namespace

int RunSupervised(Supervisor supervisor, const AgentFiles& files,
                  const std::function<Result()>& run, const std::function<bool()>& stop_requested) {
  if (supervisor == Supervisor::kNone) return ExitStatus(run());
  if (supervisor == Supervisor::kDocker) return RunUnderDocker(files, run, stop_requested);
  if (supervisor == Supervisor::kDockerAlways)
    return StayUnlessWell(ExitStatus(run()), stop_requested);
  if (supervisor == Supervisor::kSystemd && MakeFolders(files.folder).ok()) {
    WarnIfFailed(WriteFileDurably(files.unfinished(), ""));
  }
  const Result result = run();
  if (result.outcome == Outcome::kStopped && !IsService(result.task)) return kExitInterrupted;
  RemoveMark(files.unfinished());
  return ExitStatus(result);
}

}  // namespace asysonata
