#ifndef ASYSONATA_AGENT_RESULT_RESTARTS_H_
#define ASYSONATA_AGENT_RESULT_RESTARTS_H_

// What the agent and those who restart it must agree on.
namespace asysonata {

// How often a crashed agent is started again.
inline constexpr int kMaxRestarts = 5;

// Under Kubernetes and systemd, the exit status of an agent that was told to stop in mid-job. It is
// what a shell gives for SIGTERM.
inline constexpr int kExitInterrupted = 143;

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_RESTARTS_H_
