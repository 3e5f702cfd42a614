#ifndef ASYSONATA_LAUNCHER_BACKENDS_LOCK_HOLDER_H_
#define ASYSONATA_LAUNCHER_BACKENDS_LOCK_HOLDER_H_

#include <optional>
#include <utility>

#include "agent/result/agent_files.h"
#include "launcher/system/process.h"

namespace asysonata {

// The agent that runs in the folder, if this machine shows its process. It has set its handlers of
// signals by then.
inline std::optional<Process> FindLockHolder(const AgentFiles& files) {
  const std::optional<int> pid = RunningAgentPid(files);
  if (!pid || *pid <= 0) return std::nullopt;
  std::optional<Process> process = Process::Attach(*pid);
  // Had the pid changed hands in between, it would no longer hold the lock.
  return RunningAgentPid(files) == pid ? std::move(process) : std::nullopt;
}

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_BACKENDS_LOCK_HOLDER_H_
