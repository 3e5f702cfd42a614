#ifndef ASYSONATA_LAUNCHER_SYSTEM_PROCESS_H_
#define ASYSONATA_LAUNCHER_SYSTEM_PROCESS_H_

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/files.h"

namespace asysonata {

struct ProcessExit {
  int status = 0;
  int signal = 0;  // Not zero if one killed the process.

  bool ok() const { return status == 0 && signal == 0; }
  // "exited with status 3" or "was killed by SIGKILL".
  std::string Describe() const;
};

// A handle on one process. It is a pidfd, so a signal can never reach another that reuses the pid.
class Process {
 public:
  // Starts arguments[0], looked up in PATH, in a session of its own, which keeps the terminal's
  // signals from it. Its descriptor n is descriptors[n]; `environment` adds "NAME=value" settings.
  // NotFound if there is no such program.
  static absl::StatusOr<Process> Spawn(const std::vector<std::string>& arguments,
                                       const std::vector<int>& descriptors,
                                       const std::vector<std::string>& environment = {});

  // A handle on whichever process has this pid now, if any has.
  static std::optional<Process> Attach(pid_t pid);

  // Readable once the process has ended.
  int descriptor() const { return handle_.get(); }
  bool HasEnded() const;
  void Signal(int signal) const;

  // Waits for the end and says how it came. Nothing if the process is not a child of this one.
  std::optional<ProcessExit> Reap() const;

 private:
  explicit Process(Descriptor handle) : handle_(std::move(handle)) {}

  Descriptor handle_;
};

// Lifts the soft limit on open files to the hard one: the launcher holds two for each agent.
void AllowManyDescriptors();

// Forks. True in the copy, which has its own session and no standard streams. No other thread may
// be running.
absl::StatusOr<bool> ForkIntoBackground();

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_SYSTEM_PROCESS_H_
