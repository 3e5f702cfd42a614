#ifndef ASYSONATA_LAUNCHER_WATCH_H_
#define ASYSONATA_LAUNCHER_WATCH_H_

#include <optional>

#include "agent/result/result.h"
#include "launcher/job.h"
#include "launcher/system/waiting.h"

// Each of these returns early on an interrupt, and none stops an agent.
namespace asysonata {

// Shows progress until the agents have ended, but for any that a job with min_sites left out. If
// one fails in a way that dooms the job, this returns its result without waiting for the rest, and
// has shown its message.
std::optional<Result> WatchToEnd(Job& job, const Interrupt& interrupt);

// The same, but only until the agents have read their data and met, or have had time to.
std::optional<Result> WatchStartUp(Job& job, const Interrupt& interrupt);

// Polls, which restarts crashed agents, for as long as any runs; with `only_own`, any that this
// launcher started.
void KeepAgents(Job& job, const Interrupt& interrupt, bool only_own);

// Leaves the agents' last state on the terminal.
void ShowLastProgress(const Job& job);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_WATCH_H_
