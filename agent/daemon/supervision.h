#ifndef ASYSONATA_AGENT_DAEMON_SUPERVISION_H_
#define ASYSONATA_AGENT_DAEMON_SUPERVISION_H_

#include <functional>

#include "agent/result/agent_files.h"
#include "agent/result/result.h"

namespace asysonata {

// Whoever restarts the agent. From the usual exit statuses, none of them can tell a verdict, which
// a new start would only repeat, from an interruption, which it would make good.
//
//   Kubernetes  An interrupted fit exits with kExitInterrupted, so that its Job makes a new pod.
//   systemd     The same; and the file `unfinished` is there from the start until the job ends by
//               itself, so that a reboot resumes the agent only then.
//   Docker      It restarts on any status but 0, a few times in quick succession. After a verdict
//               those starts only repeat the exit status, from the file `last-exit`.
//   Docker, with `unless-stopped`
//               It restarts for ever, so after a verdict the agent stays, unhealthy, until stopped.
enum class Supervisor { kNone, kDocker, kDockerAlways, kKubernetes, kSystemd };

// Calls `run`, unless this start is a needless one, and returns the process's exit status.
int RunSupervised(Supervisor supervisor, const AgentFiles& files,
                  const std::function<Result()>& run, const std::function<bool()>& stop_requested);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_SUPERVISION_H_
