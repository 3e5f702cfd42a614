#include "launcher/system/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "launcher/system/waiting.h"

namespace asysonata {
namespace {

// P_PIDFD, which the C library names only from version 2.36.
const auto kByDescriptor = static_cast<idtype_t>(3);

std::vector<char*> CStrings(const std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (const std::string& text : strings) pointers.push_back(const_cast<char*>(text.c_str()));
  return pointers;
}

// The child must not inherit the signals that an Interrupt blocks or ignores.
void StartAfresh(posix_spawnattr_t* attributes) {
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(attributes, &signals);
  posix_spawnattr_setflags(attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
}

}  // namespace

std::string ProcessExit::Describe() const {
  if (signal == 0) return absl::StrCat("exited with status ", status);
  const char* name = sigabbrev_np(signal);
  return name != nullptr ? absl::StrCat("was killed by SIG", name)
                         : absl::StrCat("was killed by signal ", signal);
}

absl::StatusOr<Process> Process::Spawn(const std::vector<std::string>& arguments,
                                       const std::vector<int>& descriptors,
                                       const std::vector<std::string>& environment) {
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_t actions;
  posix_spawnattr_init(&attributes);
  posix_spawn_file_actions_init(&actions);
  const absl::Cleanup release = [&] {
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
  };
  StartAfresh(&attributes);
  const int count = static_cast<int>(descriptors.size());
  for (int n = 0; n < count; ++n) posix_spawn_file_actions_adddup2(&actions, descriptors[n], n);
  posix_spawn_file_actions_addclosefrom_np(&actions, count);

  std::vector<char*> argv = CStrings(arguments);
  argv.push_back(nullptr);
  std::vector<char*> settings = CStrings(environment);
  for (char** setting = environ; *setting != nullptr; ++setting) settings.push_back(*setting);
  settings.push_back(nullptr);

  // With SIGCHLD ignored, which can be inherited, the kernel would discard exit statuses.
  std::signal(SIGCHLD, SIG_DFL);
  pid_t pid = 0;
  const int error =
      posix_spawnp(&pid, argv[0], &actions, &attributes, argv.data(), settings.data());
  if (error != 0) return absl::ErrnoToStatus(error, absl::StrCat("cannot start ", arguments[0]));
  if (std::optional<Process> process = Attach(pid)) return *std::move(process);
  const absl::Status status = absl::ErrnoToStatus(
      errno, absl::StrCat("cannot watch ", arguments[0], " (this needs Linux 5.4 or later)"));
  kill(pid, SIGKILL);
  waitpid(pid, nullptr, 0);
  return status;
}

std::optional<Process> Process::Attach(pid_t pid) {
  Descriptor handle(static_cast<int>(syscall(SYS_pidfd_open, pid, 0)));
  if (!handle.valid()) return std::nullopt;
  return Process(std::move(handle));
}

bool Process::HasEnded() const { return WaitForAny({descriptor()}, 0); }

void Process::Signal(int signal) const {
  syscall(SYS_pidfd_send_signal, descriptor(), signal, nullptr, 0);
}

std::optional<ProcessExit> Process::Reap() const {
  siginfo_t end{};
  if (TEMP_FAILURE_RETRY(waitid(kByDescriptor, descriptor(), &end, WEXITED)) != 0)
    return std::nullopt;
  if (end.si_code == CLD_EXITED) return ProcessExit{.status = end.si_status};
  return ProcessExit{.signal = end.si_status};
}

void AllowManyDescriptors() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

absl::StatusOr<bool> ForkIntoBackground() {
  const pid_t pid = fork();
  if (pid < 0) return absl::ErrnoToStatus(errno, "cannot fork");
  if (pid > 0) return false;
  setsid();
  const Descriptor null(open("/dev/null", O_RDWR | O_CLOEXEC));
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(null.get(), stream);
  return true;
}

}  // namespace asysonata
